package dev.lull.streams.speedup;

import dev.lull.streams.progress.CommitPolicy;
import dev.lull.streams.task.RecordRun;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.BiPredicate;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.jspecify.annotations.Nullable;

/**
 * The main consumer of a stream thread. It tracks which of the records that it delivered are still
 * in Streams' buffers, and pauses a partition whose next record is not ready to be processed.
 */
final class MainConsumer extends KafkaConsumer<byte[], byte[]> {
  /**
   * A lag above this is a backlog. Fewer records arrive during one commit, at any rate that a
   * thread can keep up with.
   */
  private static final long BACKLOG_LAG_RECORDS = 5000;

  /** The longest poll while a task restores. Streams starts a restored task only between polls. */
  private static final long RESTORING_POLL_MILLIS = 20;

  final CommitPolicy commitPolicy = new CommitPolicy();

  /** What runs on the stream thread after each poll. */
  final Set<Runnable> afterPoll = new LinkedHashSet<>();

  /** The topics whose records go to Streams as {@link RecordRun}s. */
  final Set<String> topicsInRuns = new HashSet<>();

  private final ThreadLocal<MainConsumer> current;
  private final BiPredicate<MainConsumer, ConsumerRecord<byte[], byte[]>> isReady;
  private final Map<TopicPartition, PartitionProgress> progress = new HashMap<>();
  private final Map<TopicPartition, ConsumerRecord<byte[], byte[]>> heldBack = new HashMap<>();
  private final Set<TopicPartition> pausedByStreams = new HashSet<>();

  private final NavigableSet<Long> wakeTimes = new TreeSet<>();
  private volatile @Nullable String rebalanceReason;
  private volatile boolean isClosed;
  private boolean hasHighLag;
  private int partitionsBuffered;

  /**
   * @param current is set to this consumer on the thread that polls it
   * @param isReady whether a record may be delivered to Streams now
   */
  MainConsumer(
      Map<String, Object> settings,
      ThreadLocal<MainConsumer> current,
      BiPredicate<MainConsumer, ConsumerRecord<byte[], byte[]>> isReady) {
    super(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    this.current = current;
    this.isReady = isReady;
  }

  /** The offsets of one partition's last delivered record and last processed record. */
  final class PartitionProgress {
    private long firstDelivered = -1;
    private long lastDelivered = -1;
    private long processed = -1;

    void processed(long offset) {
      processed = offset;
      if (offset == lastDelivered) {
        partitionsBuffered--;
      }
    }
  }

  /** Starts tracking a partition afresh for a new task, whose buffers are empty. */
  PartitionProgress resetProgress(TopicPartition partition) {
    PartitionProgress fresh = new PartitionProgress();
    PartitionProgress earlier = progress.put(partition, fresh);
    if (earlier != null && earlier.lastDelivered >= 0 && assignment().contains(partition)) {
      requireRewound(partition, earlier.firstDelivered);
    }
    return fresh;
  }

  /**
   * Streams aborts the work of a corrupted task, and means to seek back once it has restored the
   * task. If a rebalance replaces the task before that, it forgets to, and would skip the aborted
   * records. The exception has the thread replaced, and its new consumer starts in the right place.
   */
  private void requireRewound(TopicPartition partition, long firstDelivered) {
    OffsetAndMetadata committed = committed(Set.of(partition)).get(partition);
    long expected = committed == null ? firstDelivered : committed.offset();
    long position = position(partition);
    if (position > expected) {
      throw new IllegalStateException(
          "expected a new task to start at offset "
              + expected
              + " of "
              + partition
              + ", found its consumer at "
              + position);
    }
  }

  /**
   * Whether every record below the offset {@code end} has been processed. A partition may end in
   * transaction markers or aborted records, which are never delivered, so the consumer's position
   * counts too.
   */
  boolean hasProcessedBelow(TopicPartition partition, long end) {
    PartitionProgress tracked = progress.get(partition);
    if (tracked == null) {
      return false;
    }
    if (tracked.processed + 1 >= end) {
      return true;
    }
    return tracked.processed >= tracked.lastDelivered && hasDeliveredBelow(partition, end);
  }

  /** Whether every record below the offset {@code end} has been handed to Streams. */
  private boolean hasDeliveredBelow(TopicPartition partition, long end) {
    try {
      return assignment().contains(partition) && position(partition, Duration.ZERO) >= end;
    } catch (TimeoutException positionNotKnownYet) {
      return false;
    }
  }

  @Override
  public ConsumerRecords<byte[], byte[]> poll(Duration timeout) {
    current.set(this);
    String reason = rebalanceReason;
    if (reason != null) {
      rebalanceReason = null;
      enforceRebalance(reason);
    }
    releaseReady();
    ConsumerRecords<byte[], byte[]> polled = super.poll(untilNextWake(timeout));
    ConsumerRecords<byte[], byte[]> ready = polled.isEmpty() ? polled : deliverReady(polled);
    hasHighLag = (hasHighLag || !polled.isEmpty()) && lagOfUnpaused() > BACKLOG_LAG_RECORDS;
    partitionsBuffered =
        (int)
            assignment().stream()
                .map(progress::get)
                .filter(tracked -> tracked != null && tracked.processed < tracked.lastDelivered)
                .count();
    afterPoll.forEach(Runnable::run);
    return ready;
  }

  private ConsumerRecords<byte[], byte[]> deliverReady(ConsumerRecords<byte[], byte[]> polled) {
    Map<TopicPartition, List<ConsumerRecord<byte[], byte[]>>> delivered = new HashMap<>();
    Map<TopicPartition, OffsetAndMetadata> next = new HashMap<>(polled.nextOffsets());
    for (TopicPartition partition : polled.partitions()) {
      List<ConsumerRecord<byte[], byte[]>> records = polled.records(partition);
      int ready = countReady(records);
      if (ready < records.size()) {
        next.put(partition, holdBack(partition, records.get(ready)));
      }
      if (ready > 0) {
        List<ConsumerRecord<byte[], byte[]>> readyOnes = records.subList(0, ready);
        delivered.put(
            partition,
            topicsInRuns.contains(partition.topic()) ? RecordRuns.pack(readyOnes) : readyOnes);
        PartitionProgress tracked =
            progress.computeIfAbsent(partition, unused -> new PartitionProgress());
        if (tracked.firstDelivered < 0) {
          tracked.firstDelivered = records.get(0).offset();
        }
        tracked.lastDelivered = records.get(ready - 1).offset();
      }
    }
    return new ConsumerRecords<>(delivered, next);
  }

  @Override
  public void pause(Collection<TopicPartition> partitions) {
    super.pause(partitions);
    pausedByStreams.addAll(partitions);
  }

  @Override
  public void resume(Collection<TopicPartition> partitions) {
    super.resume(partitions);
    partitions.forEach(pausedByStreams::remove);
  }

  @Override
  public void close(CloseOptions options) {
    isClosed = true;
    super.close(options);
  }

  @Override
  public void close() {
    isClosed = true;
    super.close();
  }

  boolean isClosed() {
    return isClosed;
  }

  /** Makes the next poll start a rebalance. Any thread may call this. */
  void requestRebalance(String reason) {
    rebalanceReason = reason;
  }

  void wakeBy(long time) {
    wakeTimes.add(time);
  }

  /**
   * Shortens a poll's timeout so that it ends when a punctuation is due. Streams runs punctuations
   * only between polls.
   */
  private Duration untilNextWake(Duration timeout) {
    long now = System.currentTimeMillis();
    long wait = wakeTimes.isEmpty() ? Long.MAX_VALUE : Math.max(0, wakeTimes.first() - now);
    wakeTimes.headSet(now, true).clear();
    if (!pausedByStreams.isEmpty() && assignment().stream().anyMatch(pausedByStreams::contains)) {
      wait = Math.min(wait, RESTORING_POLL_MILLIS);
    }
    return Duration.ofMillis(Math.min(wait, timeout.toMillis()));
  }

  /**
   * Whether records are waiting in Streams' buffers, or the lag is high. Streams halves its
   * processing batch after each commit, so committing while records wait soon leaves time for
   * nothing but commits.
   */
  boolean hasBacklog() {
    return hasHighLag || partitionsBuffered > 0;
  }

  /**
   * Whether the partition has been delivered up to the end offset that the brokers last reported.
   */
  boolean hasDeliveredAll(TopicPartition partition) {
    return !assignment().contains(partition) || currentLag(partition).orElse(1) == 0;
  }

  /**
   * The total lag of the partitions that are not paused. A partition that is restoring or held back
   * gives the thread no work, however large its lag.
   */
  private long lagOfUnpaused() {
    Set<TopicPartition> paused = paused();
    return assignment().stream()
        .filter(partition -> !paused.contains(partition))
        .mapToLong(partition -> currentLag(partition).orElse(0))
        .sum();
  }

  /**
   * Counts the records before the first that is not ready. It tests the later ones too, so that all
   * the schemas they need are fetched together.
   */
  private int countReady(List<ConsumerRecord<byte[], byte[]>> records) {
    int ready = records.size();
    for (int i = 0; i < records.size(); i++) {
      if (!isReady.test(this, records.get(i))) {
        ready = Math.min(ready, i);
      }
    }
    return ready;
  }

  /**
   * Seeks back to the record and pauses its partition. The record stays unread, so its offset is
   * not committed and the pipeline's clock waits for it.
   */
  private OffsetAndMetadata holdBack(
      TopicPartition partition, ConsumerRecord<byte[], byte[]> record) {
    OffsetAndMetadata position = new OffsetAndMetadata(record.offset(), record.leaderEpoch(), "");
    seek(partition, position);
    super.pause(List.of(partition));
    heldBack.put(partition, record);
    return position;
  }

  private void releaseReady() {
    for (TopicPartition partition : List.copyOf(heldBack.keySet())) {
      boolean assigned = assignment().contains(partition);
      if (!assigned || isReady.test(this, heldBack.get(partition))) {
        heldBack.remove(partition);
        if (assigned && !pausedByStreams.contains(partition)) {
          super.resume(List.of(partition));
        }
      }
    }
  }
}
