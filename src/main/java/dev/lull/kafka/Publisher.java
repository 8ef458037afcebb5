package dev.lull.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.engine.Wire;
import dev.lull.report.Report;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;

/** A producer for the services, which tells when Kafka has a group of records. Thread-safe. */
public final class Publisher implements AutoCloseable {
  /** A record, and the topic that it is for. */
  public record Item(String topic, Wire record) {
    /** A report on the request or result of this id. */
    public static Item report(String application, String id, Report report) {
      return new Item(
          Report.topic(application),
          new Wire(id.getBytes(UTF_8), Report.FORMAT.encode(report), List.of()));
    }
  }

  private final KafkaProducer<byte[], byte[]> producer;

  public Publisher(Cluster cluster, Map<String, Object> settings) {
    this.producer = cluster.producer(settings);
  }

  /** One that outlasts any outage, so that a failure means that trying again would not help. */
  public static Publisher patient(Cluster cluster) {
    return new Publisher(
        cluster,
        Map.of(
            ProducerConfig.DELIVERY_TIMEOUT_MS_CONFIG, Integer.MAX_VALUE,
            ProducerConfig.MAX_BLOCK_MS_CONFIG, Integer.MAX_VALUE,
            ProducerConfig.LINGER_MS_CONFIG, 2));
  }

  /**
   * It waits only while the buffer is full or a topic is unknown. The end comes on Kafka's thread.
   */
  public CompletableFuture<Void> send(List<Item> items) {
    CompletableFuture<Void> written = new CompletableFuture<>();
    AtomicInteger left = new AtomicInteger(items.size());
    for (int i = 0; i < items.size() && !written.isDone(); i++) {
      Wire record = items.get(i).record;
      var unused =
          producer.send(
              new ProducerRecord<>(
                  items.get(i).topic,
                  null,
                  record.key(),
                  record.value(),
                  Records.headers(record.headers())),
              (place, fault) -> {
                if (fault != null) {
                  written.completeExceptionally(fault);
                } else if (left.decrementAndGet() == 0) {
                  written.complete(null);
                }
              });
    }
    return items.isEmpty() ? CompletableFuture.completedFuture(null) : written;
  }

  /** Learns where a topic's partitions are, so that the first record need not wait for that. */
  public void prepare(String topic) {
    producer.partitionsFor(topic);
  }

  @Override
  public void close() {
    producer.close(Duration.ofSeconds(2));
  }
}
