package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import org.jspecify.annotations.Nullable;

/**
 * One server-sent event, or one line of NDJSON.
 *
 * @param name the {@code event} field, or empty
 * @param json the data, if it is valid JSON
 */
record StreamEvent(String name, String data, @Nullable Json json) {
  static StreamEvent of(String name, String data, int maxDepth) {
    try {
      return new StreamEvent(
          name, data, data.isBlank() ? null : Json.parse(data.strip().getBytes(UTF_8), maxDepth));
    } catch (InvalidRecordException notJson) {
      return new StreamEvent(name, data, null);
    }
  }

  /** Whether this is the marker with which OpenAI's API and compatible ones end a stream. */
  boolean isDoneMarker() {
    return data.equals("[DONE]");
  }

  /** The data if it is a JSON object, or else a missing node. */
  JsonNode fields() {
    return json != null && json.tree().isObject() ? json.tree() : MissingNode.getInstance();
  }

  /** The {@code type} in the data, by which many APIs name their events, or empty. */
  String type() {
    return fields().path("type").asText("");
  }

  /** An event without an {@code event} field is named {@code message}, as in a browser. */
  boolean isNamed(String wanted) {
    return wanted.equals(name.isEmpty() ? "message" : name) || wanted.equals(type());
  }
}
