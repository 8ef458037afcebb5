package dev.lull.streams.task;

import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.jspecify.annotations.Nullable;

/**
 * Consecutive records of one partition that pass through Streams as the header of a single record.
 * For each record that it sees, Streams updates several queues and sensors, which was a fifth of a
 * stream thread's time.
 *
 * <p>That record has the offset of the run's first. Streams commits the offset of the first record
 * in its buffer, or the consumer's position if the buffer is empty, so a commit never falls inside
 * a run.
 */
public record RecordRun(List<ConsumerRecord<byte[], byte[]>> records) implements Header {
  private static final String KEY = "lull-record-run";

  /** Streams can commit and punctuate only between runs. */
  private static final int MAX_RECORDS = 32;

  /** Returns null for the headers of an ordinary record, whatever their names. */
  public static @Nullable RecordRun in(Headers headers) {
    return headers.lastHeader(KEY) instanceof RecordRun run ? run : null;
  }

  static List<ConsumerRecord<byte[], byte[]>> pack(List<ConsumerRecord<byte[], byte[]>> records) {
    List<ConsumerRecord<byte[], byte[]>> packed = new ArrayList<>();
    for (int from = 0; from < records.size(); from += MAX_RECORDS) {
      RecordRun run =
          new RecordRun(records.subList(from, Math.min(records.size(), from + MAX_RECORDS)));
      ConsumerRecord<byte[], byte[]> first = records.get(from);
      packed.add(
          new ConsumerRecord<>(
              first.topic(),
              first.partition(),
              first.offset(),
              first.timestamp(),
              first.timestampType(),
              first.serializedKeySize(),
              first.serializedValueSize(),
              first.key(),
              first.value(),
              new RecordHeaders().add(run),
              first.leaderEpoch()));
    }
    return packed;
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
