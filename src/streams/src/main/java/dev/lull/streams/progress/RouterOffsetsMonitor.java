package dev.lull.streams.progress;

import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.delayedExecutor;

import dev.lull.infra.kafka.TopicScanner;
import dev.lull.kafka.EndOffsetFetcher;
import dev.lull.kafka.EndOffsetFetcher.Snapshot;
import dev.lull.streams.speedup.GroupMembers;
import dev.lull.streams.store.InternalNames;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ConsumerGroupDescription;
import org.apache.kafka.clients.admin.DescribeConsumerGroupsOptions;
import org.apache.kafka.clients.admin.ListConsumerGroupOffsetsOptions;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.GroupState;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds the watermarks of a pipeline's routers by comparing its inputs' end offsets with its
 * group's committed offsets. While the input is quiet that takes one request for each check, and
 * nothing is written.
 *
 * <p>Every instance does this for itself, with the partitions that the group is assigned, so that
 * all come to the same result. Each check starts after the one before has ended, on the admin
 * client's threads.
 */
public final class RouterOffsetsMonitor {
  /** How often {@link #check} is to be called. */
  public static final Duration INTERVAL = Duration.ofMillis(500);

  private static final Logger LOG = LoggerFactory.getLogger(RouterOffsetsMonitor.class);
  private static final int TIMEOUT_MILLIS = 5000;

  /**
   * How often a check reads the committed offsets again, because a busy router is usually one
   * commit behind.
   */
  private static final int RETRIES = 2;

  private static final long RETRY_MILLIS = 60;

  final GroupMembers members = new GroupMembers();

  private final Admin admin;
  private final EndOffsetFetcher endOffsets;
  private final String group;
  private final String repartitionTopic;
  private final List<TopicPartition> repartitionPartitions;
  private volatile RouterOffsets latest = RouterOffsets.UNKNOWN;
  private CompletableFuture<?> running = completedFuture(null);
  private volatile long failingSince = Long.MAX_VALUE;

  /** The offsets that were read just before the {@code repartitionEnds} of {@link #latest}. */
  private Map<TopicPartition, Long> committed = Map.of();

  public RouterOffsetsMonitor(
      Admin admin, EndOffsetFetcher endOffsets, String pipelineId, int tasks) {
    this.admin = admin;
    this.endOffsets = endOffsets;
    this.group = pipelineId;
    this.repartitionTopic = new InternalNames(pipelineId).repartitionTopic();
    this.repartitionPartitions = TopicScanner.partitions(repartitionTopic, tasks);
  }

  RouterOffsets latest() {
    return latest;
  }

  TopicPartition repartitionPartition(int number) {
    return repartitionPartitions.get(number);
  }

  /**
   * Another instance's routers may see their offsets and send no heartbeats, so this instance's
   * timers would wait.
   */
  public Optional<String> blockedReason(long now) {
    return now - failingSince > TIMEOUT_MILLIS
        ? Optional.of("unable to read its group's members or offsets")
        : Optional.empty();
  }

  /** Starts a check, unless one is running. Call it from one thread. */
  public void check() {
    if (running.isDone()) {
      running =
          describeIfOutdated()
              .thenCompose(isKnown -> isKnown ? compareOffsets() : completedFuture(null))
              .toCompletableFuture();
    }
  }

  /** Gives whether the group's current assignment is known. */
  private CompletionStage<Boolean> describeIfOutdated() {
    if (!members.refresh(System.currentTimeMillis())) {
      return completedFuture(true);
    }
    int generation = members.generation();
    return admin
        .describeConsumerGroups(
            List.of(group), new DescribeConsumerGroupsOptions().timeoutMs(TIMEOUT_MILLIS))
        .all()
        .toCompletionStage()
        .whenComplete((groups, failure) -> report(failure))
        .thenApply(
            groups -> {
              ConsumerGroupDescription description = groups.values().iterator().next();
              boolean isStable = description.groupState() == GroupState.STABLE;
              if (isStable) {
                members.update(generation, description.members(), System.currentTimeMillis());
              }
              return isStable;
            });
  }

  private CompletionStage<?> compareOffsets() {
    List<TopicPartition> inputs =
        members.assigned().stream().filter(each -> !each.topic().equals(repartitionTopic)).toList();
    return inputs.isEmpty()
        ? completedFuture(null)
        : endOffsets
            .fetch(inputs)
            .thenCompose(
                ends ->
                    isUnchanged(ends)
                        ? completedFuture(publish(ends, latest.repartitionEnds()))
                        : readCommitted(ends, RETRIES));
  }

  private CompletionStage<Boolean> readCommitted(Snapshot ends, int retries) {
    return admin
        .listConsumerGroupOffsets(
            group, new ListConsumerGroupOffsetsOptions().timeoutMs(TIMEOUT_MILLIS))
        .partitionsToOffsetAndMetadata()
        .toCompletionStage()
        .whenComplete((offsets, failure) -> report(failure))
        .thenCompose(
            offsets ->
                endOffsets
                    .fetch(repartitionPartitions)
                    .thenApply(
                        repartitionEnds -> {
                          committed = withoutMetadata(offsets);
                          return publish(ends, repartitionEnds.ends());
                        }))
        .thenCompose(
            haveAllCaughtUp ->
                haveAllCaughtUp || retries == 0
                    ? completedFuture(haveAllCaughtUp)
                    : CompletableFuture.runAsync(
                            () -> {},
                            delayedExecutor(RETRY_MILLIS, TimeUnit.MILLISECONDS, Runnable::run))
                        .thenCompose(waited -> readCommitted(ends, retries - 1)));
  }

  /**
   * Updates {@link #latest}, and returns whether all routers have caught up. A router that is
   * behind keeps its earlier time, and so does one whose task is between two members.
   */
  private boolean publish(Snapshot ends, Map<TopicPartition, Long> repartitionEnds) {
    Map<Integer, Boolean> hasCaughtUp = new HashMap<>();
    long inputOffsets = 0;
    int sources = latest.sources();
    for (Map.Entry<TopicPartition, Long> end : ends.ends().entrySet()) {
      int source = end.getKey().partition();
      hasCaughtUp.merge(
          source, committed.getOrDefault(end.getKey(), 0L) >= end.getValue(), Boolean::logicalAnd);
      inputOffsets += end.getValue();
      sources = Math.max(sources, source + 1);
    }
    long[] times = Arrays.copyOf(latest.caughtUpTimes(), sources);
    hasCaughtUp.forEach(
        (source, isCaughtUp) -> times[source] = isCaughtUp ? ends.time() : times[source]);
    latest = new RouterOffsets(times, repartitionEnds, inputOffsets);
    return !hasCaughtUp.containsValue(false);
  }

  /** Whether the input still ends where the routers were at the last check. */
  private boolean isUnchanged(Snapshot ends) {
    return !latest.repartitionEnds().isEmpty()
        && ends.ends().entrySet().stream()
            .allMatch(end -> end.getValue().equals(committed.getOrDefault(end.getKey(), 0L)));
  }

  private static Map<TopicPartition, Long> withoutMetadata(
      Map<TopicPartition, @Nullable OffsetAndMetadata> offsets) {
    Map<TopicPartition, Long> plain = new HashMap<>();
    offsets.forEach(
        (partition, offset) -> plain.put(partition, offset == null ? 0 : offset.offset()));
    return plain;
  }

  private void report(@Nullable Throwable failure) {
    if (failure != null && failingSince == Long.MAX_VALUE) {
      LOG.warn(
          "Timers of {} may wait, because the brokers do not say how far its group has read: {}",
          group,
          failure.getMessage());
    }
    failingSince =
        failure == null ? Long.MAX_VALUE : Math.min(failingSince, System.currentTimeMillis());
  }
}
