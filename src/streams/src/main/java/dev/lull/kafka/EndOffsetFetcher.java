package dev.lull.kafka;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.ListOffsetsResult;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fetches end offsets from the brokers, and batches concurrent callers into one request.
 *
 * <p>A consumer's own lag cannot be used for this: it is cached, and reads 0 throughout an outage.
 * A result here is never older than the call that asked for it. The offsets include open
 * transactions, because committed records may be unread behind them.
 */
public final class EndOffsetFetcher implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(EndOffsetFetcher.class);

  /** Bounds the load on the brokers at 200 requests a second. */
  private static final long MIN_REQUEST_INTERVAL_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private static final int TIMEOUT_MILLIS = 5000;

  /** Every record that was written to the partitions before {@code time} is below these offsets. */
  public record Snapshot(long time, Map<TopicPartition, Long> ends) {}

  private record Request(List<TopicPartition> partitions, CompletableFuture<Snapshot> response) {}

  private final Admin admin;
  private final String outageEffect;
  private final ScheduledThreadPoolExecutor requester =
      new ScheduledThreadPoolExecutor(1, task -> new Thread(task, "lull-end-offsets"));
  private final AtomicBoolean failing = new AtomicBoolean();

  /** Guarded by this. */
  private final List<Request> waiting = new ArrayList<>();

  private long lastRequestAt = System.nanoTime();

  /**
   * {@code outageEffect} starts the warning that is logged during an outage, as in "Timers wait".
   */
  public EndOffsetFetcher(Admin admin, String outageEffect) {
    this.outageEffect = outageEffect;
    this.admin = admin;
    // The thread ends when it is idle, so a fetcher that nobody closes does not keep the JVM alive.
    requester.setKeepAliveTime(1, TimeUnit.SECONDS);
    requester.allowCoreThreadTimeOut(true);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // each request's own future carries the outcome
  public synchronized CompletableFuture<Snapshot> fetch(List<TopicPartition> partitions) {
    Request request = new Request(partitions, new CompletableFuture<>());
    if (waiting.isEmpty() && !requester.isShutdown()) {
      requester.schedule(
          this::sendRequest,
          lastRequestAt + MIN_REQUEST_INTERVAL_NANOS - System.nanoTime(),
          TimeUnit.NANOSECONDS);
    }
    waiting.add(request);
    return request.response;
  }

  @Override
  public synchronized void close() {
    requester.shutdownNow();
  }

  private synchronized List<Request> takeWaiting() {
    List<Request> requests = List.copyOf(waiting);
    waiting.clear();
    lastRequestAt = System.nanoTime();
    return requests;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // as above
  private void sendRequest() {
    List<Request> requests = takeWaiting();
    Map<TopicPartition, OffsetSpec> wanted = new HashMap<>();
    requests.forEach(
        request ->
            request.partitions.forEach(partition -> wanted.put(partition, OffsetSpec.latest())));
    // More records may still be written within the current millisecond.
    long time = System.currentTimeMillis() - 1;
    ListOffsetsResult result =
        admin.listOffsets(wanted, new ListOffsetsOptions().timeoutMs(TIMEOUT_MILLIS));
    for (Request request : requests) {
      Map<TopicPartition, Long> ends = new ConcurrentHashMap<>();
      KafkaFuture.allOf(
              request.partitions.stream()
                  .map(
                      partition ->
                          result
                              .partitionResult(partition)
                              .thenApply(end -> ends.put(partition, end.offset())))
                  .toArray(KafkaFuture<?>[]::new))
          .whenComplete((all, failure) -> complete(request, new Snapshot(time, ends), failure));
    }
  }

  private void complete(Request request, Snapshot snapshot, @Nullable Throwable failure) {
    if (failure == null) {
      if (failing.getAndSet(false)) {
        LOG.info("The brokers answer again");
      }
      request.response.complete(snapshot);
    } else {
      if (!failing.getAndSet(true) && !requester.isShutdown()) {
        LOG.warn(
            "{}, because the brokers do not say where {} ends: {}",
            outageEffect,
            request.partitions.get(0),
            failure.getMessage());
      }
      request.response.completeExceptionally(failure);
    }
  }
}
