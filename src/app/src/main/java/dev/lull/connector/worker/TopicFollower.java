package dev.lull.connector.worker;

import dev.lull.infra.kafka.TopicCursor;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.errors.WakeupException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads every partition of a topic on its own thread. It joins no consumer group, so each copy of
 * Lull gets each record. The topic need not exist yet, and may gain partitions.
 */
final class TopicFollower {
  private static final Logger LOG = LoggerFactory.getLogger(TopicFollower.class);
  private static final Duration LOOKUP_INTERVAL = Duration.ofSeconds(1);
  private static final Duration CATCH_UP_POLL = Duration.ofMillis(50);
  private static final Duration STOP_TIMEOUT = Duration.ofSeconds(3);

  private final String worker;
  private final String topic;
  private final long lookBack;
  private final Consumer<ConsumerRecords<byte[], byte[]>> onRecords;
  private final KafkaConsumer<byte[], byte[]> consumer;
  private final CompletableFuture<Void> caughtUp = new CompletableFuture<>();
  private final CountDownLatch stopped = new CountDownLatch(1);

  /** Each partition ends at the offset that it had reached when it was found. */
  private final TopicCursor cursor;

  private final Thread thread;

  /** Starts {@code lookBack} offsets before the end of each partition. */
  TopicFollower(
      String worker,
      String topic,
      long lookBack,
      SharedResources resources,
      Consumer<ConsumerRecords<byte[], byte[]>> onRecords) {
    this.worker = worker;
    this.topic = topic;
    this.lookBack = lookBack;
    this.onRecords = onRecords;
    this.consumer =
        resources.cluster().consumer(Map.of(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, 500));
    this.cursor = new TopicCursor(consumer);
    this.thread = resources.startThread("worker " + worker, this::run);
  }

  /** Completes once all that the topic held at the start has been passed on. */
  CompletableFuture<Void> caughtUp() {
    return caughtUp;
  }

  void close() {
    stopped.countDown();
    consumer.wakeup();
    ServiceThreads.join(thread, STOP_TIMEOUT);
  }

  private void run() {
    try {
      while (stopped.getCount() > 0) {
        try {
          assignNewPartitions();
          read();
        } catch (RetriableException outage) {
          LOG.debug("The worker {} cannot read {} yet", worker, topic, outage);
        }
      }
    } catch (WakeupException | InterruptedException stopping) {
      LOG.debug("The worker {} stops reading {}", worker, topic);
    } catch (TopicAuthorizationException denied) {
      // A topic that Lull may not even look for cannot have been written by it.
      if (!cursor.ends().isEmpty()) {
        throw denied;
      }
      LOG.warn(
          "The worker {} lacks the permission Read on the topic {}, and runs without it",
          worker,
          topic);
      caughtUp.complete(null);
    } finally {
      consumer.close(CloseOptions.timeout(Duration.ZERO));
    }
  }

  private void assignNewPartitions() {
    List<TopicPartition> added =
        consumer.partitionsFor(topic).stream()
            .map(info -> new TopicPartition(topic, info.partition()))
            .filter(partition -> !cursor.ends().containsKey(partition))
            .toList();
    if (!added.isEmpty()) {
      Map<TopicPartition, Long> ends = consumer.endOffsets(added);
      cursor.endAt(ends);
      // An offset that retention has removed is reset to the oldest one.
      ends.forEach((partition, end) -> consumer.seek(partition, Math.max(0, end - lookBack)));
    }
  }

  private void read() throws InterruptedException {
    if (!caughtUp.isDone() && cursor.hasReachedEnd()) {
      caughtUp.complete(null);
    }
    if (cursor.ends().isEmpty()) {
      boolean unused = stopped.await(LOOKUP_INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
      return;
    }
    ConsumerRecords<byte[], byte[]> polled =
        consumer.poll(caughtUp.isDone() ? LOOKUP_INTERVAL : CATCH_UP_POLL);
    if (!polled.isEmpty()) {
      onRecords.accept(polled);
    }
  }
}
