package dev.lull.streams.progress;

import static java.util.Objects.requireNonNull;

import dev.lull.kafka.EndOffsetFetcher.Snapshot;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.processor.TaskId;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds out in the background when one task has caught up. The task had caught up at a time if it
 * has consumed its partitions up to the end offsets that were requested at that time.
 *
 * <p>The offsets of the records that it has processed usually prove that. If not, as behind a
 * filter or a transaction marker, {@link ConsumedOffsets} does. Thread-safe.
 */
final class CatchUpMonitor {
  private static final Logger LOG = LoggerFactory.getLogger(CatchUpMonitor.class);
  private static final long MIN_RETRY_MILLIS = 2;
  private static final long MAX_RETRY_MILLIS = 250;
  private static final long WARNING_INTERVAL_MILLIS = 30_000;

  private final BrokerClients clients;
  private final ConsumedOffsets consumed;
  private final SourcePartitions sources;
  private final TaskId task;

  /** By topic, an offset below which the task has consumed everything. */
  private final Map<String, AtomicLong> next = new ConcurrentHashMap<>();

  private volatile long caughtUpAt;

  /** The partitions that the last look found a record in, which the task has not committed. */
  private volatile Map<TopicPartition, Unread> unread = Map.of();

  /** When the next check starts, or when the running one did. */
  private volatile long checkAt = Long.MAX_VALUE;

  /** The time that the task last asked for. */
  private volatile long wantedAt = Long.MAX_VALUE;

  private @Nullable Future<?> scheduled;
  private long followInterval;
  private long warnedAt;
  private volatile long movedAt;
  private boolean isSkipping;
  private volatile boolean isClosed;

  /** {@code isUntouched} if the group has never been seen to read from the partition. */
  record Unread(long end, boolean isUntouched) {}

  CatchUpMonitor(
      BrokerClients clients, ConsumedOffsets consumed, SourcePartitions sources, TaskId task) {
    this.clients = clients;
    this.consumed = consumed;
    this.sources = sources;
    this.task = task;
  }

  /** The latest wall time at which the task is known to have caught up, or 0. */
  long caughtUpAt() {
    return caughtUpAt;
  }

  Map<TopicPartition, Unread> unread() {
    return unread;
  }

  long consumedBelow(String topic) {
    AtomicLong offset = next.get(topic);
    return offset == null ? 0 : offset.get();
  }

  void advance(String topic, long offset) {
    AtomicLong known = next.get(topic);
    (known != null ? known : next.computeIfAbsent(topic, first -> new AtomicLong()))
        .accumulateAndGet(offset, Math::max);
  }

  /** Has {@link #caughtUpAt} move on once this time has come, and the task has caught up. */
  void checkAt(long time) {
    if (wantedAt != time) {
      wantedAt = time;
    }
    if (time < checkAt && time > caughtUpAt) {
      schedule(time);
    }
  }

  /** Checks again and again. All tasks do so at the same moments, and so share one request. */
  synchronized void follow(long intervalMillis) {
    followInterval = intervalMillis;
    schedule(System.currentTimeMillis());
  }

  /** Moves {@link #consumedBelow} past any transaction markers before this offset, in a moment. */
  synchronized void skipMarkers(TopicPartition partition, long end) {
    if (!isSkipping) {
      isSkipping = true;
      var unused =
          lookUp(Map.of(partition, end))
              .whenComplete(
                  (done, failure) -> {
                    synchronized (this) {
                      isSkipping = false;
                    }
                  });
    }
  }

  synchronized void close() {
    isClosed = true;
    if (scheduled != null) {
      scheduled.cancel(false);
    }
  }

  private synchronized void schedule(long time) {
    boolean isRunning = checkAt != Long.MAX_VALUE && scheduled == null;
    if (!isClosed && !isRunning && time < checkAt) {
      if (scheduled != null) {
        scheduled.cancel(false);
      }
      checkAt = time;
      // End offsets cover only the milliseconds before their request.
      scheduled =
          clients.thread.schedule(
              this::start, time + 1 - System.currentTimeMillis(), TimeUnit.MILLISECONDS);
    }
  }

  private void start() {
    synchronized (this) {
      if (scheduled == null) {
        return;
      }
      scheduled.cancel(false);
      scheduled = null;
    }
    then(
        sources.all().thenCompose(all -> clients.endOffsets().fetch(partitionsAmong(all))),
        ends -> verify(ends, -1));
  }

  /** Goes on with the result, or ends the check with the failure. */
  private <T extends @Nullable Object> void then(CompletableFuture<T> step, Consumer<T> next) {
    var unused =
        step.thenAccept(next)
            .exceptionally(
                failure -> {
                  finish(failure);
                  return null;
                });
  }

  private List<TopicPartition> partitionsAmong(List<TopicPartition> all) {
    return all.stream().filter(each -> each.partition() == task.partition()).toList();
  }

  /** The brokers are not asked while the task is working its way towards the end offsets. */
  private void verify(Snapshot snapshot, long progressBefore) {
    Map<TopicPartition, Long> ends = unreached(snapshot);
    long progress = ends.keySet().stream().mapToLong(each -> consumedBelow(each.topic())).sum();
    if (ends.isEmpty()) {
      caughtUpAt = snapshot.time();
      finish(null);
    } else if (progress != progressBefore) {
      unread = Map.of();
      movedAt = System.currentTimeMillis();
      verifyLater(snapshot, progress);
    } else if (isQuietBacklog(ends, progress)) {
      verifyLater(snapshot, progress);
    } else {
      warnIfStalled(ends);
      then(
          sources.all().thenCompose(existing -> lookUpAmong(snapshot, existing)),
          done -> verifyLater(snapshot, progress));
    }
  }

  /** A thread works through one partition's backlog at a time, and no timer waits for an answer. */
  private boolean isQuietBacklog(Map<TopicPartition, Long> ends, long progress) {
    long now = System.currentTimeMillis();
    return wantedAt > now
        && TimeUnit.MILLISECONDS.toNanos(now - movedAt) < ConsumedOffsets.STANDSTILL_NANOS
        && ends.values().stream().mapToLong(Long::longValue).sum() - progress
            > ConsumedOffsets.BACKLOG_OFFSETS;
  }

  /** A topic that matched a pattern may have been deleted with its unread records. */
  private CompletableFuture<Void> lookUpAmong(Snapshot snapshot, List<TopicPartition> existing) {
    snapshot.ends().keySet().retainAll(partitionsAmong(existing));
    Map<TopicPartition, Long> ends = unreached(snapshot);
    return ends.isEmpty() ? CompletableFuture.completedFuture(null) : lookUp(ends);
  }

  private synchronized void warnIfStalled(Map<TopicPartition, Long> ends) {
    long now = System.currentTimeMillis();
    if (wantedAt <= now && now - Math.max(movedAt, warnedAt) >= WARNING_INTERVAL_MILLIS) {
      warnedAt = now;
      LOG.warn(
          "The timers of the task {} of {} wait, because it has got no further in {} for {} s. {}",
          task,
          consumed.group(),
          ends.keySet(),
          (now - movedAt) / 1000,
          unread.isEmpty()
              ? "A producer may have left a transaction open there."
              : "Kafka Streams has not processed and committed the next record.");
    }
  }

  private void verifyLater(Snapshot snapshot, long progress) {
    long waited = System.currentTimeMillis() - snapshot.time();
    long delay = Math.max(MIN_RETRY_MILLIS, Math.min(MAX_RETRY_MILLIS, waited / 8));
    if (!isClosed) {
      var unused =
          clients.thread.schedule(
              () -> verify(snapshot, progress),
              unreached(snapshot).isEmpty() ? 0 : delay,
              TimeUnit.MILLISECONDS);
    }
  }

  private Map<TopicPartition, Long> unreached(Snapshot snapshot) {
    Map<TopicPartition, Long> ends = new HashMap<>(snapshot.ends());
    ends.entrySet().removeIf(end -> consumedBelow(end.getKey().topic()) >= end.getValue());
    return ends;
  }

  private CompletableFuture<Void> lookUp(Map<TopicPartition, Long> ends) {
    return consumed
        .find(ends, partition -> consumedBelow(partition.topic()))
        .thenAccept(
            positions -> {
              Map<TopicPartition, Unread> found = new HashMap<>();
              positions.forEach(
                  (partition, position) -> {
                    long end = requireNonNull(ends.get(partition));
                    advance(partition.topic(), position.next());
                    if (position.isAtRecord() && position.next() < end) {
                      found.put(partition, new Unread(end, !position.hasCommit()));
                    }
                  });
              unread = found;
            });
  }

  private synchronized void finish(@Nullable Throwable failure) {
    long now = System.currentTimeMillis();
    unread = Map.of();
    checkAt = Long.MAX_VALUE;
    if (failure != null) {
      if (!isClosed && now - warnedAt >= WARNING_INTERVAL_MILLIS) {
        warnedAt = now;
        LOG.warn(
            "The timers of the task {} of {} wait, because the brokers do not say how far it has read: {}",
            task,
            consumed.group(),
            failure.getMessage());
      }
      schedule(now + MAX_RETRY_MILLIS);
    } else {
      long wanted = wantedAt;
      schedule(
          Math.min(
              wanted > caughtUpAt ? wanted : Long.MAX_VALUE,
              followInterval > 0 ? (now / followInterval + 1) * followInterval : Long.MAX_VALUE));
    }
  }
}
