package dev.lull.infra.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.kafka.KafkaRecords;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;

/**
 * The connectors' producer. It sends a group of records, and reports when Kafka has acknowledged
 * all of them. Thread-safe.
 */
public final class RecordPublisher implements AutoCloseable {
  /** A record and its destination topic. */
  public record Item(String topic, RawRecord record) {
    /** A status update for the request or result with this id. */
    public static Item statusUpdate(String application, String id, StatusUpdate update) {
      return new Item(
          StatusUpdate.topic(application),
          new RawRecord(id.getBytes(UTF_8), StatusUpdate.FORMAT.encode(update), List.of()));
    }
  }

  private final KafkaProducer<byte[], byte[]> producer;

  private final TopicAdmin topics;

  private RecordPublisher(TopicAdmin topics, Map<String, Object> settings) {
    this.topics = topics;
    this.producer = topics.cluster().producer(settings);
  }

  /** A publisher with the Kafka producer's default timeouts. */
  public static RecordPublisher withDefaultTimeouts(TopicAdmin topics) {
    return new RecordPublisher(topics, Map.of(ProducerConfig.LINGER_MS_CONFIG, 2));
  }

  /** A publisher that retries through any outage, so a failed send is a permanent failure. */
  public static RecordPublisher retryingForever(TopicAdmin topics) {
    return new RecordPublisher(
        topics,
        Map.of(
            ProducerConfig.DELIVERY_TIMEOUT_MS_CONFIG, Integer.MAX_VALUE,
            ProducerConfig.MAX_BLOCK_MS_CONFIG, Integer.MAX_VALUE,
            ProducerConfig.LINGER_MS_CONFIG, 2));
  }

  /**
   * A publisher for these topics that never blocks its caller, and fails a record after {@code
   * timeout} milliseconds.
   */
  public static RecordPublisher nonBlocking(TopicAdmin topics, long timeout, List<String> written)
      throws InterruptedException {
    RecordPublisher publisher =
        new RecordPublisher(
            topics,
            Map.of(
                ProducerConfig.MAX_BLOCK_MS_CONFIG,
                0,
                ProducerConfig.METADATA_MAX_IDLE_CONFIG,
                Long.MAX_VALUE / 2,
                ProducerConfig.LINGER_MS_CONFIG,
                1,
                ProducerConfig.DELIVERY_TIMEOUT_MS_CONFIG,
                (int) timeout + 1,
                ProducerConfig.REQUEST_TIMEOUT_MS_CONFIG,
                (int) timeout,
                ProducerConfig.BATCH_SIZE_CONFIG,
                64 * 1024));
    try {
      for (String topic : written) {
        publisher.awaitMetadata(topic);
      }
      return publisher;
    } catch (InterruptedException | RuntimeException e) {
      publisher.close();
      throw e;
    }
  }

  /** The producer, for reading its metrics. */
  public Producer<?, ?> producer() {
    return producer;
  }

  /**
   * Sends the records. Unless the publisher is {@link #nonBlocking}, this blocks while the buffer
   * is full or a topic is unknown. The future completes on the producer's I/O thread.
   */
  public CompletableFuture<Void> send(List<Item> items) {
    CompletableFuture<Void> written = new CompletableFuture<>();
    AtomicInteger left = new AtomicInteger(items.size());
    try {
      for (int i = 0; i < items.size() && !written.isDone(); i++) {
        RawRecord record = items.get(i).record;
        var unused =
            producer.send(
                new ProducerRecord<>(
                    items.get(i).topic,
                    null,
                    keyOf(items.get(i)),
                    record.value(),
                    KafkaRecords.headers(record.headers())),
                (metadata, error) -> {
                  if (error != null) {
                    written.completeExceptionally(error);
                  } else if (left.decrementAndGet() == 0) {
                    written.complete(null);
                  }
                });
      }
    } catch (KafkaException | IllegalStateException unusable) {
      written.completeExceptionally(unusable);
    }
    return items.isEmpty() ? CompletableFuture.completedFuture(null) : written;
  }

  /**
   * A compacted topic refuses a record without a key, which would stop its writer for good. There
   * such a record gets its id as its key, so that it replaces no other record.
   */
  private byte @Nullable [] keyOf(Item item) {
    if (item.record.key() != null || !topics.isCompacted(item.topic)) {
      return item.record.key();
    }
    return Objects.requireNonNullElseGet(
            Header.find(item.record.headers(), Header.ID), () -> UUID.randomUUID().toString())
        .getBytes(UTF_8);
  }

  /** Waits for a topic's metadata, without which a non-blocking send fails. */
  private void awaitMetadata(String topic) throws InterruptedException {
    for (int tries = 1; ; tries++) {
      try {
        producer.partitionsFor(topic);
        return;
      } catch (RetriableException notYet) {
        if (tries == 3000) {
          throw notYet;
        }
        Thread.sleep(10);
      }
    }
  }

  @Override
  public void close() {
    producer.close(Duration.ofSeconds(2));
  }
}
