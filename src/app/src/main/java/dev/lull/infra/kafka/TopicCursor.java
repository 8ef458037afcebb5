package dev.lull.infra.kafka;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.TopicPartition;

/**
 * Reads partitions without joining a group, and knows whether it has reached an end offset in each.
 *
 * <p>It compares the end with the consumer's position, and not with the last record, because a
 * partition may end in transaction markers or aborted records, which no poll returns. The caller
 * owns the consumer, and may seek it. Not thread-safe.
 */
public final class TopicCursor {
  private static final Duration POLL_TIMEOUT = Duration.ofMillis(50);

  private final Consumer<byte[], byte[]> consumer;
  private final Map<TopicPartition, Long> ends = new LinkedHashMap<>();

  /** A cursor that has no partitions yet. */
  public TopicCursor(Consumer<byte[], byte[]> consumer) {
    this.consumer = consumer;
  }

  /** A cursor over these partitions, with the end offsets that they have now. */
  public static TopicCursor open(
      Consumer<byte[], byte[]> consumer, Collection<TopicPartition> partitions) {
    // While they are assigned, the consumer keeps their metadata from one cursor to the next.
    consumer.assign(partitions);
    TopicCursor cursor = new TopicCursor(consumer);
    Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
    partitions.forEach(
        partition -> cursor.ends.put(partition, requireNonNull(ends.get(partition))));
    return cursor;
  }

  /** Sets the end offsets of these partitions, and adds those that the cursor lacks. */
  public void endAt(Map<TopicPartition, Long> offsets) {
    ends.putAll(offsets);
    consumer.assign(ends.keySet());
  }

  public Map<TopicPartition, Long> ends() {
    return Collections.unmodifiableMap(ends);
  }

  public boolean isBehind(TopicPartition partition) {
    return consumer.position(partition) < requireNonNull(ends.get(partition));
  }

  public boolean hasReachedEnd() {
    return ends.keySet().stream().noneMatch(this::isBehind);
  }

  /** Polls once, and returns only records that lie before the end offsets. */
  public List<ConsumerRecord<byte[], byte[]>> pollBeforeEnd() {
    ConsumerRecords<byte[], byte[]> polled =
        pollExcept(ends.keySet().stream().filter(partition -> !isBehind(partition)).toList());
    List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
    ends.forEach(
        (partition, end) ->
            polled.records(partition).stream()
                .filter(record -> record.offset() < end)
                .forEach(records::add));
    return records;
  }

  /** Polls once, also past the end offsets, and fetches nothing from the skipped partitions. */
  public ConsumerRecords<byte[], byte[]> pollExcept(Collection<TopicPartition> skipped) {
    consumer.pause(skipped);
    try {
      return consumer.poll(POLL_TIMEOUT);
    } finally {
      consumer.resume(skipped);
    }
  }
}
