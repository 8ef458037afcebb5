package dev.lull.connector.gateway.status;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.LogLimiter;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.engine.DeadLetter;
import dev.lull.engine.RequestKeys;
import dev.lull.infra.kafka.TopicCursor;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import dev.lull.kafka.EndOffsetFetcher;
import dev.lull.kafka.KafkaRecords;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.WakeupException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Consumes every partition of the requests topic into the local store, on its own thread. */
final class StatusTopicConsumer implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(StatusTopicConsumer.class);

  /**
   * The consumer pauses briefly after a poll with fewer records than this. Otherwise every write to
   * the topic would cost a fetch.
   */
  private static final int SMALL_POLL_RECORDS = 500;

  /** A poll of this many at most is light traffic, whose replies a pause would only delay. */
  private static final int LIGHT_POLL_RECORDS = 8;

  private static final long SMALL_POLL_PAUSE_NANOS = TimeUnit.MILLISECONDS.toNanos(10);

  private record Waiter(Map<TopicPartition, Long> targetOffsets, CompletableFuture<Void> reached) {}

  private final List<TopicPartition> partitions;
  private final StatusUpdateStore store;
  private final Consumer<List<StatusUpdateStore.Entry>> onStored;
  private final Runnable onForgotten;
  private final KafkaConsumer<byte[], byte[]> consumer;
  private final EndOffsetFetcher endOffsets;
  private final Map<TopicPartition, Long> positions = new ConcurrentHashMap<>();
  private final Queue<Waiter> waiters = new ConcurrentLinkedQueue<>();
  private final LogLimiter unreadable = new LogLimiter();
  private final Thread thread;
  private volatile boolean hasCaughtUp;

  StatusTopicConsumer(
      SharedResources resources,
      List<TopicPartition> partitions,
      StatusUpdateStore store,
      Consumer<List<StatusUpdateStore.Entry>> onStored,
      Runnable onForgotten) {
    this.onForgotten = onForgotten;
    this.partitions = partitions;
    this.store = store;
    this.onStored = onStored;
    this.consumer =
        resources
            .cluster()
            .consumer(
                Map.of(
                    ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG,
                    500,
                    ConsumerConfig.MAX_POLL_RECORDS_CONFIG,
                    5000));
    this.endOffsets = new EndOffsetFetcher(resources.admin(), "Unknown requests get a 503");
    this.thread = resources.startThread("reader of request statuses", this::run);
  }

  /** Whether the consumer has reached the end offsets that the topic had at startup. */
  boolean hasCaughtUp() {
    return hasCaughtUp;
  }

  /**
   * Completes once the store has everything that was written before this call. The future may never
   * complete, so the caller must add a timeout.
   */
  CompletableFuture<Void> catchUp() {
    CompletableFuture<Void> reached = new CompletableFuture<>();
    var unused =
        endOffsets
            .fetch(partitions)
            .thenAccept(
                response -> {
                  waiters.add(new Waiter(response.ends(), reached));
                  releaseWaiters();
                });
    return reached;
  }

  @Override
  public void close() {
    consumer.wakeup();
    ServiceThreads.join(thread, Duration.ofSeconds(5));
    endOffsets.close();
  }

  private void run() {
    try {
      TopicCursor cursor = TopicCursor.open(consumer, partitions);
      partitions.forEach(
          partition -> consumer.seek(partition, store.position(partition.partition())));
      while (true) {
        partitions.forEach(
            partition ->
                positions.put(partition, consumer.position(partition, Duration.ofDays(365))));
        hasCaughtUp = hasCaughtUp || cursor.hasReachedEnd();
        releaseWaiters();
        ConsumerRecords<byte[], byte[]> polled =
            consumer.poll(Duration.ofMillis(hasCaughtUp && waiters.isEmpty() ? 250 : 20));
        polled
            .partitions()
            .forEach(partition -> storeRecords(partition, polled.records(partition)));
        if (hasCaughtUp
            && polled.count() > LIGHT_POLL_RECORDS
            && polled.count() < SMALL_POLL_RECORDS) {
          LockSupport.parkNanos(SMALL_POLL_PAUSE_NANOS);
        }
      }
    } catch (WakeupException closed) {
      consumer.close(CloseOptions.timeout(Duration.ZERO));
    }
  }

  private void storeRecords(
      TopicPartition partition, List<ConsumerRecord<byte[], byte[]>> records) {
    List<StatusUpdateStore.Entry> entries = new ArrayList<>();
    List<StatusUpdateStore.Link> links = new ArrayList<>();
    List<StatusUpdateStore.Forget> forgets = new ArrayList<>();
    for (ConsumerRecord<byte[], byte[]> record : records) {
      try {
        String id = record.key() == null ? "" : new String(record.key(), UTF_8);
        List<Header> headers = KafkaRecords.headers(record.headers());
        String keyHash = Header.find(headers, RequestKeys.KEY_HASH);
        if (keyHash != null && Header.isRequestId(id)) {
          links.add(new StatusUpdateStore.Link(id, record.offset(), keyHash));
        } else if (keyHash != null) {
          DeadLetter.number(headers, RequestKeys.FORGET_UNTIL, Long.MAX_VALUE - 1)
              .ifPresent(until -> forgets.add(new StatusUpdateStore.Forget(keyHash, until)));
        }
        // The topic also carries responses for the console, whose keys are not request ids.
        if (Header.isRequestId(id) && record.value() != null) {
          entries.add(
              new StatusUpdateStore.Entry(
                  id,
                  record.offset(),
                  record.timestamp(),
                  StatusUpdate.FORMAT.decode(record.value())));
        }
      } catch (FatalException e) {
        unreadable.count(
            count ->
                LOG.warn(
                    "A report in {} is skipped ({} so far): {}", partition, count, e.getMessage()));
      }
    }
    store.add(
        partition.partition(),
        entries,
        links,
        forgets,
        records.get(records.size() - 1).offset() + 1);
    onStored.accept(entries);
    if (!forgets.isEmpty()) {
      onForgotten.run();
    }
  }

  private void releaseWaiters() {
    waiters.removeIf(
        waiter ->
            waiter.reached.isDone()
                || (hasReached(waiter.targetOffsets) && waiter.reached.complete(null)));
  }

  private boolean hasReached(Map<TopicPartition, Long> targetOffsets) {
    return targetOffsets.entrySet().stream()
        .allMatch(end -> positions.getOrDefault(end.getKey(), -1L) >= end.getValue());
  }
}
