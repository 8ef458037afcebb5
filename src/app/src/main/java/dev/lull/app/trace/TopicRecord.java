package dev.lull.app.trace;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.api.step.Limits;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import dev.lull.connector.worker.CallReport;
import org.jspecify.annotations.Nullable;

/** A record, and where it was read. */
record TopicRecord(RecordOrigin origin, RawRecord raw) {
  String topic() {
    return origin.topic();
  }

  long time() {
    return origin.timestamp();
  }

  /** {@code <topic>-<partition>-<offset>}, which is also the id of a message that has no other. */
  String place() {
    return CallReport.placeOf(origin);
  }

  @Nullable String key() {
    return raw.key() == null || raw.key().length == 0 ? null : new String(raw.key(), UTF_8);
  }

  @Nullable String header(String name) {
    return Header.find(raw.headers(), name);
  }

  /** The value as JSON. One that is not JSON becomes a string, so that it can still be shown. */
  Json json() {
    byte[] value = raw.value();
    if (value == null || value.length == 0) {
      return Json.NULL;
    }
    try {
      return Json.parse(value, Limits.MAX_RESULT_DEPTH);
    } catch (InvalidRecordException notJson) {
      return Json.of(TextNode.valueOf(new String(value, UTF_8)));
    }
  }
}
