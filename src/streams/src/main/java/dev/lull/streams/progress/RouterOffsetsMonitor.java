package dev.lull.streams.progress;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.delayedExecutor;

import dev.lull.kafka.EndOffsetFetcher;
import dev.lull.kafka.EndOffsetFetcher.Snapshot;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds the watermarks of a pipeline's routers by comparing its inputs' end offsets with what its
 * group has consumed. While the input is quiet that takes one request for each check, and nothing
 * is written.
 *
 * <p>Every instance does this for itself, with the same partitions, so that all come to the same
 * result. Each check starts after the one before has ended.
 */
public final class RouterOffsetsMonitor {
  /** How often {@link #check} is to be called. */
  public static final Duration INTERVAL = Duration.ofMillis(500);

  private static final Logger LOG = LoggerFactory.getLogger(RouterOffsetsMonitor.class);

  /**
   * How often a check reads the committed offsets again, because a busy router is usually one
   * commit behind.
   */
  private static final int RETRIES = 2;

  private static final long RETRY_MILLIS = 60;

  private final BrokerClients clients;
  private final EndOffsetFetcher endOffsets;
  private final ConsumedOffsets consumed;
  private final Supplier<CompletableFuture<List<TopicPartition>>> inputs;
  private final List<TopicPartition> repartitionPartitions;
  private volatile RouterOffsets latest = RouterOffsets.UNKNOWN;
  private CompletableFuture<?> running = completedFuture(null);
  private volatile long failingSince = Long.MAX_VALUE;

  /** The offsets that were read just before the {@code repartitionEnds} of {@link #latest}. */
  private Map<TopicPartition, Long> positions = Map.of();

  /**
   * By source, the earliest end offsets that it has not reached. Under steady traffic it may never
   * be seen at the latest ones.
   */
  private final Map<Integer, Snapshot> unreached = new HashMap<>();

  /** {@code inputs} gives the partitions that the routers read, or none while that is not known. */
  public RouterOffsetsMonitor(
      BrokerClients clients,
      ConsumedOffsets consumed,
      Supplier<CompletableFuture<List<TopicPartition>>> inputs,
      String repartitionTopic,
      int tasks) {
    this.clients = clients;
    this.endOffsets = clients.endOffsets();
    this.consumed = consumed;
    this.inputs = inputs;
    this.repartitionPartitions =
        IntStream.range(0, tasks).mapToObj(n -> new TopicPartition(repartitionTopic, n)).toList();
  }

  public RouterOffsets latest() {
    return latest;
  }

  /** See {@link GroupProgress#hasProcessed}. */
  public boolean hasProcessed(RouterOffsets offsets, int number, InputProgress task) {
    TopicPartition partition = repartitionPartitions.get(number);
    return task.hasProcessedBelow(
        partition, requireNonNull(offsets.repartitionEnds().get(partition)));
  }

  /**
   * Another instance's routers may see their offsets and send no heartbeats, so this instance's
   * timers would wait.
   */
  public Optional<String> blockedReason(long now) {
    return now - failingSince > BrokerClients.TIMEOUT_MILLIS
        ? Optional.of("unable to read its group's members or offsets")
        : Optional.empty();
  }

  /** Starts a check, unless one is running. Call it from one thread. */
  public void check() {
    if (running.isDone()) {
      running =
          inputs
              .get()
              .thenCompose(this::compareOffsets)
              .whenComplete((all, error) -> report(error));
    }
  }

  /**
   * The repartition topic may grow while the input does not, since a user's punctuation or an
   * earlier chain's timer can feed a router.
   */
  private CompletableFuture<Boolean> compareOffsets(List<TopicPartition> partitions) {
    if (partitions.isEmpty()) {
      return completedFuture(false);
    }
    return endOffsets
        .fetch(Stream.concat(partitions.stream(), repartitionPartitions.stream()).toList())
        .thenCompose(
            both -> {
              Snapshot ends = new Snapshot(both.time(), endsOf(partitions, both));
              return hasReached(ends)
                  ? completedFuture(publish(ends, endsOf(repartitionPartitions, both)))
                  : readConsumed(ends, RETRIES);
            });
  }

  private static Map<TopicPartition, Long> endsOf(List<TopicPartition> partitions, Snapshot all) {
    Map<TopicPartition, Long> ends = new HashMap<>();
    partitions.forEach(each -> ends.put(each, requireNonNull(all.ends().get(each))));
    return ends;
  }

  private CompletableFuture<Boolean> readConsumed(Snapshot ends, int retries) {
    Map<TopicPartition, Long> before = positions;
    return consumed
        .find(ends.ends(), partition -> before.getOrDefault(partition, 0L))
        .thenCompose(
            found ->
                endOffsets
                    .fetch(repartitionPartitions)
                    .thenApply(
                        repartitionEnds -> {
                          positions = new HashMap<>(before);
                          found.forEach((partition, at) -> positions.put(partition, at.next()));
                          return publish(ends, repartitionEnds.ends());
                        }))
        .thenCompose(
            haveAllCaughtUp ->
                haveAllCaughtUp || retries == 0
                    ? completedFuture(haveAllCaughtUp)
                    : CompletableFuture.runAsync(
                            () -> {},
                            delayedExecutor(RETRY_MILLIS, TimeUnit.MILLISECONDS, Runnable::run))
                        .thenCompose(waited -> readConsumed(ends, retries - 1)));
  }

  /**
   * Updates {@link #latest}, and returns whether all routers have caught up. A router that is
   * behind keeps its earlier time, and so does one whose task is between two members.
   */
  private boolean publish(Snapshot ends, Map<TopicPartition, Long> repartitionEnds) {
    Map<Integer, Snapshot> bySource = new HashMap<>();
    long inputOffsets = 0;
    int sources = latest.sources();
    for (Map.Entry<TopicPartition, Long> end : ends.ends().entrySet()) {
      int source = end.getKey().partition();
      bySource
          .computeIfAbsent(source, first -> new Snapshot(ends.time(), new HashMap<>()))
          .ends()
          .put(end.getKey(), end.getValue());
      inputOffsets += end.getValue();
      sources = Math.max(sources, source + 1);
    }
    long[] times = Arrays.copyOf(latest.caughtUpTimes(), sources);
    unreached.keySet().retainAll(bySource.keySet());
    bySource.forEach(
        (source, newest) -> {
          Snapshot earlier = unreached.remove(source);
          if (hasReached(newest)) {
            times[source] = newest.time();
          } else if (earlier != null && hasReached(earlier)) {
            times[source] = earlier.time();
            unreached.put(source, newest);
          } else {
            unreached.put(source, earlier != null ? earlier : newest);
          }
        });
    latest = new RouterOffsets(times, repartitionEnds, inputOffsets);
    return unreached.isEmpty();
  }

  private boolean hasReached(Snapshot ends) {
    return ends.ends().entrySet().stream()
        .allMatch(end -> positions.getOrDefault(end.getKey(), 0L) >= end.getValue());
  }

  private void report(@Nullable Throwable failure) {
    // Closing the clients fails the check that is under way.
    if (failure != null && failingSince == Long.MAX_VALUE && !clients.thread.isShutdown()) {
      LOG.warn(
          "Timers of {} may wait, because the brokers do not say how far its group has read: {}",
          consumed.group(),
          failure.getMessage());
    }
    failingSince =
        failure == null ? Long.MAX_VALUE : Math.min(failingSince, System.currentTimeMillis());
  }
}
