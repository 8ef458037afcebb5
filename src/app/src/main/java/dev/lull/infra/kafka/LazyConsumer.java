package dev.lull.infra.kafka;

import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.jspecify.annotations.Nullable;

/** A consumer that is created at its first use, and then kept. Not thread-safe. */
public final class LazyConsumer implements AutoCloseable {
  private final KafkaCluster cluster;
  private final Map<String, Object> overrides;
  private @Nullable KafkaConsumer<byte[], byte[]> consumer;

  public LazyConsumer(KafkaCluster cluster, Map<String, Object> overrides) {
    this.cluster = cluster;
    this.overrides = overrides;
  }

  /** For reads that a person waits for. They return at once, and fail after 3 s in an outage. */
  public static LazyConsumer interactive(KafkaCluster cluster) {
    return new LazyConsumer(
        cluster,
        Map.of(
            ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, 10,
            ConsumerConfig.DEFAULT_API_TIMEOUT_MS_CONFIG, 3000));
  }

  public KafkaConsumer<byte[], byte[]> get() {
    if (consumer == null) {
      consumer = cluster.consumer(overrides);
    }
    return consumer;
  }

  @Override
  public void close() {
    if (consumer != null) {
      consumer.close();
    }
  }
}
