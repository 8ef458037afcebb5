package dev.lull.app.client;

import static java.util.Objects.requireNonNull;

import dev.lull.infra.kafka.KafkaCluster;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Reads the committed records of several partitions merged by timestamp, so that a recording made
 * from them replays in the original order.
 */
public final class TopicTail implements AutoCloseable {
  private static final Duration POLL_TIMEOUT = Duration.ofMillis(50);

  private final KafkaConsumer<byte[], byte[]> consumer;
  private final Map<TopicPartition, Deque<ConsumerRecord<byte[], byte[]>>> buffers =
      new LinkedHashMap<>();

  /** The end offsets at the time when reading began. */
  private final Map<TopicPartition, Long> ends;

  public TopicTail(KafkaCluster cluster, List<TopicPartition> partitions, boolean onlyNew) {
    this.consumer = cluster.consumer(Map.of());
    partitions.forEach(partition -> buffers.put(partition, new ArrayDeque<>()));
    consumer.assign(partitions);
    this.ends = consumer.endOffsets(partitions);
    if (onlyNew) {
      ends.forEach(consumer::seek);
    }
  }

  /** Polls once, and returns the records that no unread record can precede. */
  public List<ConsumerRecord<byte[], byte[]>> poll() {
    ConsumerRecords<byte[], byte[]> polled = consumer.poll(POLL_TIMEOUT);
    buffers.forEach((partition, buffer) -> buffer.addAll(polled.records(partition)));
    List<ConsumerRecord<byte[], byte[]>> next = new ArrayList<>();
    for (var buffer = earliest(); buffer != null; buffer = earliest()) {
      next.add(buffer.remove());
    }
    // Fetch only the partitions whose buffer is empty, which bounds the buffers.
    consumer.resume(buffers.keySet());
    consumer.pause(
        buffers.entrySet().stream()
            .filter(entry -> !entry.getValue().isEmpty())
            .map(Map.Entry::getKey)
            .toList());
    return next;
  }

  /** Whether every record that existed when reading began has been returned. */
  public boolean hasReachedEnd() {
    return buffers.entrySet().stream()
        .allMatch(entry -> entry.getValue().isEmpty() && !isBehind(entry.getKey()));
  }

  @Override
  public void close() {
    Thread.interrupted();
    consumer.close();
  }

  private @Nullable Deque<ConsumerRecord<byte[], byte[]>> earliest() {
    Deque<ConsumerRecord<byte[], byte[]>> earliest = null;
    for (var entry : buffers.entrySet()) {
      var buffer = entry.getValue();
      if (buffer.isEmpty() && isBehind(entry.getKey())) {
        return null;
      }
      if (!buffer.isEmpty()
          && (earliest == null || buffer.element().timestamp() < earliest.element().timestamp())) {
        earliest = buffer;
      }
    }
    return earliest;
  }

  private boolean isBehind(TopicPartition partition) {
    return consumer.position(partition) < requireNonNull(ends.get(partition));
  }
}
