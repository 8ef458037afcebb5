package dev.lull.streams.speedup;

import java.time.Duration;
import java.util.Collection;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/**
 * The consumer of changelogs. Streams notices that a changelog has nothing to restore only after a
 * poll, and takes on the next tasks only then. So polls are short for a while after each new
 * assignment.
 */
public final class RestoreConsumer extends KafkaConsumer<byte[], byte[]> {
  private static final Duration NEW_ASSIGNMENT = Duration.ofSeconds(1);
  private static final Duration SHORT_POLL = Duration.ofMillis(10);

  private long assignedAt = System.nanoTime();

  public RestoreConsumer(Map<String, Object> settings) {
    super(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }

  @Override
  public void assign(Collection<TopicPartition> partitions) {
    super.assign(partitions);
    assignedAt = System.nanoTime();
  }

  @Override
  public ConsumerRecords<byte[], byte[]> poll(Duration timeout) {
    boolean isNew = System.nanoTime() - assignedAt < NEW_ASSIGNMENT.toNanos();
    return super.poll(isNew && timeout.compareTo(SHORT_POLL) > 0 ? SHORT_POLL : timeout);
  }
}
