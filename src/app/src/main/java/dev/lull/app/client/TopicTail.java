package dev.lull.app.client;

import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicCursor;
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
  private final KafkaConsumer<byte[], byte[]> consumer;
  private final Map<TopicPartition, Deque<ConsumerRecord<byte[], byte[]>>> buffers =
      new LinkedHashMap<>();
  private final TopicCursor cursor;

  public TopicTail(KafkaCluster cluster, List<TopicPartition> partitions, boolean onlyNew) {
    this.consumer = cluster.consumer(Map.of());
    partitions.forEach(partition -> buffers.put(partition, new ArrayDeque<>()));
    this.cursor = TopicCursor.open(consumer, partitions);
    if (onlyNew) {
      cursor.ends().forEach(consumer::seek);
    }
  }

  /** Polls once, and returns the records that no unread record can precede. */
  public List<ConsumerRecord<byte[], byte[]>> poll() {
    // Fetch only the partitions whose buffer is empty, which bounds the buffers.
    ConsumerRecords<byte[], byte[]> polled =
        cursor.pollExcept(
            buffers.entrySet().stream()
                .filter(entry -> !entry.getValue().isEmpty())
                .map(Map.Entry::getKey)
                .toList());
    buffers.forEach((partition, buffer) -> buffer.addAll(polled.records(partition)));
    List<ConsumerRecord<byte[], byte[]>> next = new ArrayList<>();
    for (var buffer = earliest(); buffer != null; buffer = earliest()) {
      next.add(buffer.remove());
    }
    return next;
  }

  /** Whether every record that existed when reading began has been returned. */
  public boolean hasReachedEnd() {
    return buffers.values().stream().allMatch(Deque::isEmpty) && cursor.hasReachedEnd();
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
      if (buffer.isEmpty() && cursor.isBehind(entry.getKey())) {
        return null;
      }
      if (!buffer.isEmpty()
          && (earliest == null || buffer.element().timestamp() < earliest.element().timestamp())) {
        earliest = buffer;
      }
    }
    return earliest;
  }
}
