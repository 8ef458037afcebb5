package dev.lull.expression;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.dashjoin.jsonata.Jsonata;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.json.Json;
import dev.lull.api.step.Limits;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Converts between JSON and the plain Java values of the JSONata library. */
final class JsonataValues {
  /** Steps wrap values in a few levels of their own, and an expression may keep those. */
  private static final int WRAPPING = 16;

  private final Limits limits;
  private long bytes;

  private JsonataValues(Limits limits) {
    this.limits = limits;
  }

  /** An object of the record. It is in memory whatever the expression does. */
  private static final class InputObject extends LinkedHashMap<String, Object> {
    private static final long serialVersionUID = 1;
  }

  /** An array of the record. It is in memory whatever the expression does. */
  private static final class InputArray extends ArrayList<Object> {
    private static final long serialVersionUID = 1;
  }

  /** Converts the record's value. */
  static Object from(JsonNode node) {
    return convert(node, true);
  }

  /** Converts a value that an expression has parsed. */
  static Object built(JsonNode node) {
    return convert(node, false);
  }

  static boolean isInput(@Nullable Object value) {
    return value instanceof InputObject || value instanceof InputArray;
  }

  private static Object convert(JsonNode node, boolean input) {
    if (node.isObject()) {
      Map<String, Object> fields = input ? new InputObject() : new LinkedHashMap<>();
      node.properties()
          .forEach(field -> fields.put(field.getKey(), convert(field.getValue(), input)));
      return fields;
    }
    if (node.isArray()) {
      List<Object> elements = input ? new InputArray() : new ArrayList<>();
      node.forEach(element -> elements.add(convert(element, input)));
      return elements;
    }
    if (node.isNumber()) {
      return Numbers.parse(node.asText());
    }
    if (node.isNull()) {
      return Jsonata.NULL_VALUE;
    }
    return node.isBoolean() ? node.booleanValue() : node.textValue();
  }

  static Json toJson(@Nullable Object result, Limits limits) throws InvalidRecordException {
    if (result == null || result == Jsonata.NULL_VALUE) {
      throw new InvalidRecordException(
          Code.EXPRESSION_FAILED, "expected the expression to give a value, found nothing or null");
    }
    Json json = Json.of(new JsonataValues(limits).toTree(result, 1));
    limits.checkSize("the expression's result", json.size());
    return json;
  }

  private JsonNode toTree(@Nullable Object value, int depth) throws InvalidRecordException {
    // Counted on the way: a result that shares its parts can be vastly larger as text.
    bytes +=
        value instanceof String || value instanceof WrittenNumber ? value.toString().length() : 1;
    limits.checkSize("a part of the expression's result", bytes);
    if (depth > limits.nesting() + WRAPPING) {
      throw new InvalidRecordException(
          Code.TOO_DEEP, "the expression's result is nested deeper than limits.nesting");
    }
    if (value instanceof Map<?, ?> fields) {
      ObjectNode object = Json.object();
      for (Map.Entry<?, ?> field : fields.entrySet()) {
        bytes += field.getKey().toString().length();
        object.set(field.getKey().toString(), toTree(field.getValue(), depth + 1));
      }
      return object;
    }
    if (value instanceof List<?> elements) {
      ArrayNode array = JsonNodeFactory.instance.arrayNode();
      for (Object element : elements) {
        array.add(toTree(element, depth + 1));
      }
      return array;
    }
    return scalar(value);
  }

  private static JsonNode scalar(@Nullable Object value) throws InvalidRecordException {
    if (value == null || value == Jsonata.NULL_VALUE) {
      return NullNode.instance;
    }
    if (value instanceof String text) {
      return TextNode.valueOf(text);
    }
    if (value instanceof Boolean flag) {
      return BooleanNode.valueOf(flag);
    }
    if (value instanceof Number number) {
      String text = number instanceof Double result ? Numbers.toJson(result) : number.toString();
      return Json.trusted(text.getBytes(UTF_8)).tree();
    }
    throw new InvalidRecordException(
        Code.EXPRESSION_FAILED,
        "the expression's result holds a function or a regex, which JSON cannot");
  }
}
