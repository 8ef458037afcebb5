package dev.lull.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.lull.api.json.Timestamps;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.StringJoiner;
import java.util.UUID;

/** Lull's batch record, as the baselines build it: Jackson's generator, and values copied raw. */
public final class BatchRecord {
  static final ObjectMapper JSON = new ObjectMapper();

  /** A message as the baselines store it: its time, a space, and its value. */
  public static String withTimestamp(long time, String value) {
    return time + " " + value;
  }

  private BatchRecord() {}

  /** When a window of stored messages is to be flushed. */
  public static long dueTime(List<String> stamped, long silence) {
    return timeOf(stamped.get(stamped.size() - 1)) + silence;
  }

  public static byte[] of(String key, List<String> stamped, long silence) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(1024);
    try (JsonGenerator out = JSON.createGenerator(bytes)) {
      StringJoiner texts = new StringJoiner("\n");
      long first = timeOf(stamped.get(0));
      long last = timeOf(stamped.get(stamped.size() - 1));
      out.writeStartObject();
      out.writeStringField(
          "batchId", UUID.nameUUIDFromBytes((key + first).getBytes(UTF_8)).toString());
      out.writeStringField("key", key);
      out.writeArrayFieldStart("messages");
      for (String message : stamped) {
        String value = message.substring(message.indexOf(' ') + 1);
        JsonNode parsed = JSON.readTree(value);
        texts.add(parsed.path("message").asText());
        out.writeStartObject();
        out.writeStringField("id", parsed.path("id").asText());
        out.writeStringField("at", Timestamps.format(timeOf(message)));
        out.writeFieldName("value");
        out.writeRawValue(value);
        out.writeEndObject();
      }
      out.writeEndArray();
      out.writeStringField("fullMessage", texts.toString());
      out.writeNumberField("messageCount", stamped.size());
      out.writeStringField("flushReason", "debounceWindow");
      out.writeStringField("firstAt", Timestamps.format(first));
      out.writeStringField("lastAt", Timestamps.format(last));
      out.writeStringField("flushedAt", Timestamps.format(last + silence));
      out.writeEndObject();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  private static long timeOf(String stamped) {
    return Long.parseLong(stamped, 0, stamped.indexOf(' '), 10);
  }
}
