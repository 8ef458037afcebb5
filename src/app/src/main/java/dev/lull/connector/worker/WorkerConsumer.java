package dev.lull.connector.worker;

import dev.lull.api.step.Header;
import dev.lull.infra.kafka.AuthorizationErrors;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.Gauge;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.CommitFailedException;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.RebalanceInProgressException;
import org.apache.kafka.common.errors.RetriableException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A worker's Kafka consumer, on its own thread. It passes records to the dispatcher, pauses
 * partitions for backpressure, and commits the offsets of finished records.
 */
final class WorkerConsumer {
  private static final Logger LOG = LoggerFactory.getLogger(WorkerConsumer.class);
  private static final Duration POLL_INTERVAL = Duration.ofMillis(200);
  private static final Duration REQUEST_TIMEOUT = Duration.ofSeconds(3);
  private static final long MAX_BUFFERED_BYTES = 32L << 20;

  private final WorkerConfig config;
  private final List<String> topics;
  private final Dispatcher dispatcher;
  private final KafkaConsumer<byte[], byte[]> consumer;
  private final Map<TopicPartition, OffsetTracker> offsetTrackers = new ConcurrentHashMap<>();
  private final Map<TopicPartition, OffsetAndMetadata> committed = new HashMap<>();
  private final Set<TopicPartition> assigned = ConcurrentHashMap.newKeySet();
  private final Thread thread;
  private volatile boolean hasJoined;
  private volatile boolean isStopping;
  private boolean isCommitting;
  private long committedAt = System.nanoTime();
  private long nextSequence;

  WorkerConsumer(WorkerConfig config, SharedResources resources, Dispatcher dispatcher) {
    this.config = config;
    this.topics = config.topics();
    this.dispatcher = dispatcher;
    this.consumer =
        resources.groupConsumer(
            config.id(),
            Map.of(
                ConsumerConfig.PARTITION_ASSIGNMENT_STRATEGY_CONFIG,
                    CooperativeStickyAssignor.class.getName(),
                ConsumerConfig.MAX_POLL_RECORDS_CONFIG, Math.min(500, config.buffer),
                ConsumerConfig.FETCH_MAX_BYTES_CONFIG, 8 << 20));
    Gauge.builder(
            "lull.worker.unfinished",
            () -> offsetTrackers.values().stream().mapToInt(OffsetTracker::records).sum())
        .description("Records that a worker has read and not finished")
        .tag("worker", config.name())
        .register(resources.meters());
    resources.kafkaMeters().addConsumer("worker " + config.name(), consumer);
    this.thread = resources.startThread("worker " + config.name(), this::run);
  }

  boolean isAssigned(TopicPartition partition) {
    return assigned.contains(partition);
  }

  boolean hasJoined() {
    return hasJoined;
  }

  /**
   * Starts a graceful stop: calls in flight finish, then the consumer commits and leaves the group.
   */
  void windDown() {
    isStopping = true;
  }

  void close() {
    windDown();
    ServiceThreads.join(thread, REQUEST_TIMEOUT.multipliedBy(4).plusMillis(config.drain));
  }

  private void run() {
    try {
      consumer.subscribe(topics, new RebalanceListener());
      while (!isStopping) {
        // Poll more often while a partition is paused, to resume it soon after there is room.
        dispatch(
            consumer.poll(
                consumer.paused().isEmpty() ? POLL_INTERVAL : POLL_INTERVAL.dividedBy(10)));
        pauseWhereFull();
        commitIfDue();
      }
      drainAndCommit(List.copyOf(offsetTrackers.keySet()), config.drain);
    } finally {
      consumer.close(
          CloseOptions.timeout(REQUEST_TIMEOUT)
              .withGroupMembershipOperation(CloseOptions.GroupMembershipOperation.LEAVE_GROUP));
    }
  }

  private void dispatch(ConsumerRecords<byte[], byte[]> polled) {
    List<WorkItem> items = new ArrayList<>();
    for (TopicPartition partition : polled.partitions()) {
      OffsetTracker tracker =
          offsetTrackers.computeIfAbsent(
              partition,
              first ->
                  new OffsetTracker(
                      consumer.committed(Set.of(first), Duration.ofDays(365)).get(first)));
      int priority = topics.indexOf(partition.topic());
      for (ConsumerRecord<byte[], byte[]> record : polled.records(partition)) {
        // Signals are meant for the pipelines that read the topic, so the worker skips them.
        if (tracker.needsProcessing(record.offset())
            && record.headers().lastHeader(Header.SIGNAL) == null) {
          WorkItem item =
              new WorkItem(config, tracker, record, priority, nextSequence++, System.nanoTime());
          tracker.begin(item);
          items.add(item);
        }
      }
    }
    if (!items.isEmpty()) {
      dispatcher.add(items);
    }
  }

  /**
   * When the buffer is full, pauses only the partitions that have used up their share of it, so
   * that the others keep flowing.
   */
  private void pauseWhereFull() {
    long records = offsetTrackers.values().stream().mapToLong(OffsetTracker::records).sum();
    long bytes = offsetTrackers.values().stream().mapToLong(OffsetTracker::bytes).sum();
    int shares = Math.max(1, consumer.assignment().size());
    offsetTrackers.forEach(
        (partition, tracker) -> {
          if ((records >= config.buffer && tracker.records() > (config.buffer - 1) / shares)
              || (bytes >= MAX_BUFFERED_BYTES && tracker.bytes() >= MAX_BUFFERED_BYTES / shares)) {
            consumer.pause(List.of(partition));
          } else {
            consumer.resume(List.of(partition));
          }
        });
  }

  private void commitIfDue() {
    if (isCommitting || System.nanoTime() - committedAt < POLL_INTERVAL.toNanos()) {
      return;
    }
    committedAt = System.nanoTime();
    Map<TopicPartition, OffsetAndMetadata> toCommit = changedOffsets(offsetTrackers.keySet());
    if (!toCommit.isEmpty()) {
      isCommitting = true;
      consumer.commitAsync(
          toCommit,
          (offsets, error) -> {
            isCommitting = false;
            if (error == null) {
              committed.putAll(toCommit);
            } else if (!isTransient(error)) {
              throw AuthorizationErrors.explain(
                  "the worker " + config.name() + " cannot commit its offsets", error);
            }
          });
    }
  }

  /** Returns the offsets that have changed since the last commit. */
  private Map<TopicPartition, OffsetAndMetadata> changedOffsets(
      Collection<TopicPartition> partitions) {
    Map<TopicPartition, OffsetAndMetadata> toCommit = new HashMap<>();
    for (TopicPartition partition : partitions) {
      OffsetTracker tracker = offsetTrackers.get(partition);
      try {
        if (tracker != null) {
          toCommit.put(
              partition, tracker.offsetToCommit(consumer.position(partition, Duration.ZERO)));
        }
      } catch (RetriableException positionInDoubt) {
        LOG.debug("The position in {} is being checked", partition, positionInDoubt);
      }
    }
    toCommit.entrySet().removeIf(entry -> entry.getValue().equals(committed.get(entry.getKey())));
    return toCommit;
  }

  private void drainAndCommit(Collection<TopicPartition> partitions, long grace) {
    Set<OffsetTracker> leaving =
        partitions.stream()
            .map(offsetTrackers::get)
            .filter(Objects::nonNull)
            .collect(Collectors.toSet());
    try {
      dispatcher
          .revoke(leaving, grace)
          .get(grace + REQUEST_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      throw new InterruptException(e);
    } catch (ExecutionException | TimeoutException e) {
      LOG.warn(
          "Kafka has not confirmed some results of the worker {}. Their calls will be repeated.",
          config.name());
    }
    try {
      consumer.commitSync(changedOffsets(partitions), REQUEST_TIMEOUT);
    } catch (KafkaException e) {
      LOG.warn(
          "The worker {} could not commit, so its last calls will be repeated: {}",
          config.name(),
          e.getMessage());
    }
    removePartitions(partitions);
  }

  private void removePartitions(Collection<TopicPartition> partitions) {
    partitions.forEach(offsetTrackers::remove);
    partitions.forEach(committed::remove);
  }

  private static boolean isTransient(Exception error) {
    return error instanceof RetriableException
        || error instanceof RebalanceInProgressException
        || error instanceof CommitFailedException;
  }

  private final class RebalanceListener implements ConsumerRebalanceListener {
    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
      assigned.addAll(partitions);
      hasJoined = true;
    }

    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
      assigned.removeAll(partitions);
      if (partitions.stream().anyMatch(offsetTrackers::containsKey)) {
        drainAndCommit(partitions, config.drain);
      }
    }

    /**
     * Another member may already own the partitions, so their calls are aborted without a commit.
     */
    @Override
    public void onPartitionsLost(Collection<TopicPartition> partitions) {
      assigned.removeAll(partitions);
      hasJoined = false;
      var unused = dispatcher.revoke(Set.copyOf(offsetTrackers.values()), 0);
      removePartitions(partitions);
    }
  }
}
