package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.app.lines.LineWriter;
import java.io.ByteArrayOutputStream;

/** A record that a pipeline wrote. */
public record TestOutput(String topic, long time, RawRecord record) {
  public String key() {
    return record.key() == null ? null : new String(record.key(), UTF_8);
  }

  public JsonNode json() {
    return Json.trusted(record.value()).tree();
  }

  public String value() {
    return new String(record.value(), UTF_8);
  }

  /** The text, or the compact JSON with single quotes, at a JSON pointer. */
  public String at(String pointer) {
    JsonNode node = json().at(pointer);
    return node.isContainerNode() ? Json.of(node).toString().replace('"', '\'') : node.asText();
  }

  public String header(String name) {
    return Header.find(record.headers(), name);
  }

  /** The record as {@code lull replay} prints it. */
  public String line() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    LineWriter writer = new LineWriter(bytes);
    writer.write(topic, time, record);
    writer.flush();
    return bytes.toString(UTF_8).strip();
  }

  @Override
  public String toString() {
    return SafeText.oneLine(line(), 600);
  }
}
