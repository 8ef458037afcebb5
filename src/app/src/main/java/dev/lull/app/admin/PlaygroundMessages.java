package dev.lull.app.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.api.step.ChatStepConfig;
import dev.lull.engine.Pipeline;
import dev.lull.engine.ValueFormats;
import dev.lull.infra.http.HttpErrorException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Turns text that was typed in the playground into a value that a pipeline reads: the key goes
 * where {@code key} looks, and the text and an id where its first {@code debounce} looks.
 */
record PlaygroundMessages(Pipeline pipeline) {
  private static final FieldPath DEFAULT_TEXT = FieldPath.parse("message").orElseThrow();

  /** Tells the page what the playground can do with this pipeline. */
  ObjectNode capabilities() {
    boolean isMapped =
        pipeline.steps().stream()
            .takeWhile(step -> !(step.config() instanceof ChatStepConfig))
            .anyMatch(step -> step.kind().equals("map"));
    return Json.object()
        .put("writes", pipeline.formats().in() != ValueFormats.In.AVRO)
        .put("edits", debounce().isPresent())
        .put("mapped", isMapped);
  }

  /** A new message, with an id of its own. */
  byte[] message(String key, String text) {
    if (pipeline.formats().in() == ValueFormats.In.TEXT) {
      return text.getBytes(UTF_8);
    }
    ObjectNode value = withKeyAndText(key, text);
    TextNode id = TextNode.valueOf(Long.toHexString(ThreadLocalRandom.current().nextLong()));
    idSelector().stream()
        .flatMap(selector -> pathsOf(selector).stream())
        .forEach(path -> path.putIfAbsent(value, id));
    return Json.of(value).bytes();
  }

  /** The value of an {@code edit} signal, or without a text that of a {@code delete}. */
  byte[] change(String key, String id, @Nullable String text) {
    FieldSelector selector = idSelector().orElseThrow(() -> HttpErrorException.invalid("signal"));
    return placed(selector, id, withKeyAndText(key, text))
        .map(value -> Json.of(value).bytes())
        .orElseThrow(() -> HttpErrorException.invalid("id"));
  }

  /**
   * A key that does not fit a template stays out of the value. The record's own key then counts.
   */
  private ObjectNode withKeyAndText(String key, @Nullable String text) {
    ObjectNode value = Json.object();
    FieldPath path = debounce().map(ChatStepConfig::messageText).orElse(DEFAULT_TEXT);
    if (text != null && !path.putIfAbsent(value, TextNode.valueOf(text))) {
      throw HttpErrorException.invalid("text");
    }
    return Optional.ofNullable(pipeline.key())
        .flatMap(selector -> placed(selector, key, value))
        .orElse(value);
  }

  private Optional<ChatStepConfig> debounce() {
    return pipeline.chatSteps().findFirst();
  }

  private Optional<FieldSelector> idSelector() {
    return debounce().map(ChatStepConfig::messageId);
  }

  private static List<FieldPath> pathsOf(FieldSelector selector) {
    if (selector instanceof FieldSelector.FirstOf firstOf) {
      return pathsOf(firstOf.choices().get(0));
    }
    return selector instanceof FieldSelector.Template template
        ? template.paths()
        : List.of(((FieldSelector.At) selector).path());
  }

  /**
   * A copy of the value, with the fields that make the selector find this text, if there are any.
   */
  private static Optional<ObjectNode> placed(
      FieldSelector selector, String text, ObjectNode value) {
    if (selector instanceof FieldSelector.FirstOf firstOf) {
      return firstOf.choices().stream()
          .flatMap(choice -> placed(choice, text, value).stream())
          .findFirst();
    }
    ObjectNode copy = value.deepCopy();
    if (selector instanceof FieldSelector.Template template) {
      splitInto(template, text, copy);
    } else {
      ((FieldSelector.At) selector).path().putIfAbsent(copy, TextNode.valueOf(text));
    }
    return Optional.of(copy).filter(filled -> text.equals(selector.select(Json.of(filled))));
  }

  /**
   * Cuts the text at the template's literals. A field that the value has already keeps its text.
   */
  private static void splitInto(FieldSelector.Template template, String text, ObjectNode value) {
    int start = template.literals().get(0).length();
    for (int i = 0; i < template.paths().size(); i++) {
      FieldPath path = template.paths().get(i);
      String literal = template.literals().get(i + 1);
      int end =
          i == template.paths().size() - 1
              ? text.length() - literal.length()
              : text.indexOf(literal, start + 1);
      if (end <= start) {
        return;
      }
      path.putIfAbsent(value, TextNode.valueOf(text.substring(start, end)));
      start += Optional.ofNullable(path.find(value)).map(part -> part.asText().length()).orElse(0);
      start += literal.length();
    }
  }
}
