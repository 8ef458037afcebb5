package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.stream.Collectors;
import java.util.stream.Stream;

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

  /** All of the record, as text. */
  public String line() {
    return Stream.concat(
            Stream.of(time, topic, text(record.key()), text(record.value())),
            record.headers().stream().map(header -> header.name() + "=" + text(header.value())))
        .map(String::valueOf)
        .collect(Collectors.joining(" "));
  }

  /** Bytes that are no UTF-8 are given in hexadecimal, so that different bytes always differ. */
  private static String text(byte[] bytes) {
    String text = bytes == null ? null : new String(bytes, UTF_8);
    return text == null || Arrays.equals(text.getBytes(UTF_8), bytes)
        ? text
        : HexFormat.of().formatHex(bytes);
  }

  @Override
  public String toString() {
    return SafeText.oneLine(line(), 600);
  }
}
