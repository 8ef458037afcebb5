package dev.lull.api.setting;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import java.util.Arrays;
import java.util.Collection;

/** Builds fragments of JSON Schema. */
public final class JsonSchemas {
  private JsonSchemas() {}

  public static ObjectNode of(String... types) {
    ObjectNode schema = Json.object();
    if (types.length == 1) {
      return schema.put("type", types[0]);
    }
    Arrays.stream(types).forEach(schema.putArray("type")::add);
    return schema;
  }

  public static ObjectNode anyOf(ObjectNode... choices) {
    ObjectNode schema = Json.object();
    Arrays.stream(choices).forEach(schema.putArray("anyOf")::add);
    return schema;
  }

  /** A schema for one of these words, or for a variable reference, whose value is not known yet. */
  static ObjectNode enumOrVariable(Collection<String> words) {
    ObjectNode choices = Json.object();
    words.forEach(choices.putArray("enum")::add);
    return anyOf(choices, variable());
  }

  static ObjectNode variable() {
    return of("string").put("pattern", "\\$\\{");
  }
}
