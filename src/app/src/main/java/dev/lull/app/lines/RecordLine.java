package dev.lull.app.lines;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * One line of a recording.
 *
 * @param time its {@code ts}, if it has one
 * @param record the record, whose value is the line's JSON as written, or the decoded bytes if the
 *     line has an {@code encoding}
 * @param isJson whether the value is the line's JSON as written
 */
public record RecordLine(
    long number, OptionalLong time, @Nullable String topic, RawRecord record, boolean isJson) {
  /**
   * The record for a topic with {@code format: text}, where a JSON string is replaced by its
   * content.
   */
  public RawRecord asText() {
    byte[] value = record.value();
    if (!isJson
        || value == null
        || value[0] != '"'
        || Header.find(record.headers(), Header.SIGNAL) != null) {
      return record;
    }
    return new RawRecord(
        record.key(), Json.trusted(value).tree().textValue().getBytes(UTF_8), record.headers());
  }
}
