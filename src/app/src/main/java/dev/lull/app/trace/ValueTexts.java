package dev.lull.app.trace;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.engine.Pipeline;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds what a person would read in a value, and a message's id.
 *
 * @param paths where a text may be, in order of preference
 */
record ValueTexts(List<FieldPath> paths, FieldSelector id) {
  static final ValueTexts DEFAULT =
      new ValueTexts(
          Stream.of("fullMessage", "message", "reply")
              .map(path -> FieldPath.parse(path).orElseThrow())
              .toList(),
          FieldSelector.parse("id").orElseThrow());

  /** Follows the {@code text} and {@code id} of the pipeline's first {@code debounce}. */
  static ValueTexts of(Pipeline pipeline) {
    return pipeline
        .chatSteps()
        .findFirst()
        .map(
            debounce ->
                new ValueTexts(
                    Stream.concat(Stream.of(debounce.messageText()), DEFAULT.paths.stream())
                        .toList(),
                    debounce.messageId()))
        .orElse(DEFAULT);
  }

  /** The value's text, or else its JSON. Null for a JSON null. */
  @Nullable String textOf(Json value) {
    if (value.isNull()) {
      return null;
    }
    for (FieldPath path : paths) {
      Json found = path.find(value);
      if (found != null) {
        return found.isText() ? found.text() : found.toString();
      }
    }
    String json = value.toString();
    return json.stripLeading().startsWith("\"") ? value.tree().asText() : json;
  }
}
