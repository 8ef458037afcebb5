package dev.lull.api.lock;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.SettingType;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The name of a key in Redis. <code>{key}</code> stands for the record's key, and any other part in
 * braces for a path in its value.
 */
public record KeyTemplate(List<String> literals, List<FieldPath> parts) {
  public static final SettingType<KeyTemplate> TYPE =
      SettingType.scalar(
          "a name in quotes such as \"executions:{key}\"",
          () -> JsonSchemas.of("string"),
          KeyTemplate::parse);

  private static Optional<KeyTemplate> parse(String text) {
    if (text.matches("[^{}]+")) {
      return Optional.of(new KeyTemplate(List.of(text), List.of()));
    }
    return FieldSelector.parse(text)
        .filter(FieldSelector.Template.class::isInstance)
        .map(FieldSelector.Template.class::cast)
        .map(template -> new KeyTemplate(template.literals(), template.paths()));
  }

  public boolean hasOnlyTheKey() {
    return parts.size() == 1 && isKey(parts.get(0));
  }

  public String fill(@Nullable String key, Json value) throws InvalidRecordException {
    StringBuilder name = new StringBuilder(literals.get(0));
    for (int i = 0; i < parts.size(); i++) {
      FieldPath part = parts.get(i);
      String text = isKey(part) ? key : new FieldSelector.At(part).select(value);
      if (text == null) {
        throw new InvalidRecordException(
            isKey(part)
                ? InvalidRecordException.Code.NO_KEY
                : InvalidRecordException.Code.MISSING_FIELD,
            "the lock's name needs '" + part + "', and the record has none");
      }
      name.append(text).append(literals.get(i + 1));
    }
    return name.toString();
  }

  private static boolean isKey(FieldPath part) {
    return part.toString().equals("key");
  }
}
