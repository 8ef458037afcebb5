package dev.lull.streams.task;

import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.Headers;
import org.jspecify.annotations.Nullable;

/**
 * Consecutive records of one partition that pass through Streams as the header of a single record.
 * Only a consumer of the application's own can deliver them so.
 */
public record RecordRun(List<ConsumerRecord<byte[], byte[]>> records) implements Header {
  private static final String KEY = "lull-record-run";

  /** Returns null for the headers of an ordinary record, whatever their names. */
  public static @Nullable RecordRun in(Headers headers) {
    return headers.lastHeader(KEY) instanceof RecordRun run ? run : null;
  }

  @Override
  public String key() {
    return KEY;
  }

  @Override
  public byte @Nullable [] value() {
    return null;
  }
}
