package dev.lull.streams.speedup;

import dev.lull.streams.task.RecordRun;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.internals.RecordHeaders;

/**
 * Packs consecutive records into {@link RecordRun}s. For each record that it sees, Streams updates
 * several queues and sensors.
 *
 * <p>A run's record has the offset of its first. Streams commits the offset of the first record in
 * its buffer, or the consumer's position if the buffer is empty, so a commit never falls inside a
 * run.
 */
final class RecordRuns {
  /** Streams can commit and punctuate only between runs. */
  private static final int MAX_RECORDS = 32;

  private RecordRuns() {}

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
}
