package dev.lull.api.setting;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import org.jspecify.annotations.Nullable;

/**
 * The declaration of one setting. Parsing, error messages and the JSON Schema all derive from it.
 *
 * @param defaultValue the default, as it would be written in a file
 */
public record Setting<T>(
    String name,
    SettingType<T> type,
    boolean isRequired,
    @Nullable String defaultValue,
    String description) {
  public static <T> Setting<T> required(String name, SettingType<T> type, String description) {
    return new Setting<>(name, type, true, null, description);
  }

  public static <T> Setting<T> optional(String name, SettingType<T> type, String description) {
    return new Setting<>(name, type, false, null, description);
  }

  public static <T> Setting<T> withDefault(
      String name, SettingType<T> type, String defaultValue, String description) {
    return new Setting<>(name, type, false, defaultValue, description);
  }

  ObjectNode schema() {
    ObjectNode schema = Json.object();
    schema.put(
        "description",
        defaultValue == null
            ? description
            : description + " Default: " + defaultValue.replace("\n", "a newline") + ".");
    return schema.setAll(type.schema().get());
  }
}
