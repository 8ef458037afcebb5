package dev.lull.streams.progress;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Finds the next record that a task would be given. A partition may end in transaction markers or
 * aborted records, or have lost its records to retention. Streams delivers none of those, and
 * commits no offset past them unless the task has read from that partition since it started. Used
 * on one thread.
 */
final class GapReader implements AutoCloseable {
  private static final Duration POLL = Duration.ofMillis(5);
  private static final long MAX_READ_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  /** A fetch still returns one batch, however large it is. */
  private static final Map<String, Object> SMALL_READS =
      Map.of(
          ConsumerConfig.AUTO_OFFSET_RESET_CONFIG,
          "earliest",
          ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG,
          0,
          ConsumerConfig.MAX_PARTITION_FETCH_BYTES_CONFIG,
          64 * 1024,
          ConsumerConfig.MAX_POLL_RECORDS_CONFIG,
          1);

  /** There is no record to deliver before {@code offset}; {@code isRecord} if one is there. */
  record Next(long offset, boolean isRecord) {}

  private final Function<Map<String, Object>, Consumer<byte[], byte[]>> factory;
  private @Nullable Consumer<byte[], byte[]> consumer;

  GapReader(Function<Map<String, Object>, Consumer<byte[], byte[]>> factory) {
    this.factory = factory;
  }

  /** Reads up to a record, {@code end} or an open transaction, or until its time is up. */
  Next read(TopicPartition partition, long from, long end) {
    if (consumer == null) {
      consumer = factory.apply(SMALL_READS);
    }
    long deadline = System.nanoTime() + MAX_READ_NANOS;
    long position = from;
    try {
      consumer.assign(List.of(partition));
      consumer.seek(partition, from);
      do {
        for (ConsumerRecord<byte[], byte[]> record : consumer.poll(POLL)) {
          return new Next(record.offset(), true);
        }
        position = consumer.position(partition, Duration.ofNanos(MAX_READ_NANOS));
      } while (position < end
          && consumer.currentLag(partition).orElse(1) > 0
          && System.nanoTime() - deadline < 0);
    } catch (TimeoutException stillResetting) {
      // The caller asks again.
    } finally {
      consumer.unsubscribe();
    }
    return new Next(position, false);
  }

  @Override
  @SuppressWarnings("deprecation") // its successor is not in Kafka 3.9
  public void close() {
    if (consumer != null) {
      consumer.close(Duration.ZERO);
    }
  }
}
