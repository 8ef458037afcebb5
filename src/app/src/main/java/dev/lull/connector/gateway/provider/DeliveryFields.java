package dev.lull.connector.gateway.provider;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads the fields of a delivery, which may have any shape. */
final class DeliveryFields {
  private DeliveryFields() {}

  /** Returns the first non-empty string or number found at these JSON pointers, or null. */
  static @Nullable JsonNode scalarAt(JsonNode node, String... pointers) {
    return Stream.of(pointers)
        .map(node::at)
        .filter(found -> found.isNumber() || (found.isTextual() && !found.asText().isEmpty()))
        .findFirst()
        .orElse(null);
  }

  /** As {@link #scalarAt}, with a number converted to text. */
  static @Nullable String textAt(JsonNode node, String... pointers) {
    JsonNode found = scalarAt(node, pointers);
    return found == null ? null : JsonScalars.id(found.asText());
  }

  static boolean hasText(JsonNode node, String pointer, String text) {
    return text.equals(textAt(node, pointer));
  }

  static Stream<String> fieldNames(JsonNode node) {
    return node.propertyStream().map(Map.Entry::getKey);
  }

  /** Joins the parts that are not null with colons. */
  static String joined(@Nullable String... parts) {
    return Stream.of(parts).filter(Objects::nonNull).collect(Collectors.joining(":"));
  }

  /** Returns a copy without the given field, which is used to remove secrets. */
  static JsonNode without(String field, JsonNode node) {
    return node instanceof ObjectNode object
        ? Json.object().<ObjectNode>setAll(object).without(field)
        : node;
  }
}
