package dev.lull.streams.progress;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.ToLongFunction;
import org.apache.kafka.clients.admin.ListConsumerGroupOffsetsOptions;
import org.apache.kafka.clients.admin.ListConsumerGroupOffsetsSpec;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Finds how far a group has consumed its partitions: by its committed offsets, and then past
 * whatever it will never be given. Thread-safe.
 */
public final class ConsumedOffsets {
  /** A gap of up to this many offsets is likely to be only transaction markers. */
  private static final int MAX_MARKERS = 2;

  /** A larger gap is likely to be a backlog. */
  static final long BACKLOG_OFFSETS = 1000;

  /** A record that was found is also read again after this long, since retention may delete it. */
  static final long STANDSTILL_NANOS = TimeUnit.SECONDS.toNanos(5);

  /**
   * Everything below {@code next} has been consumed.
   *
   * @param isAtRecord whether a record is known to wait there
   */
  record Position(long next, boolean isAtRecord, boolean hasCommit) {}

  private final BrokerClients clients;
  private final String group;
  private final boolean readsGaps;

  /** Where each partition stood when it was last asked for. Used only on the clients' thread. */
  private final Map<TopicPartition, Position> last = new HashMap<>();

  /** When each partition last moved or was read. */
  private final Map<TopicPartition, Long> lookedAt = new HashMap<>();

  /** Without {@code readsGaps}, only the committed offsets count. */
  public ConsumedOffsets(BrokerClients clients, String group, boolean readsGaps) {
    this.readsGaps = readsGaps;
    this.clients = clients;
    this.group = group;
  }

  String group() {
    return group;
  }

  /**
   * Asks the brokers.
   *
   * @param ends the partitions, each with the offset past which nothing needs to be found out
   * @param known gives an offset below which the caller knows everything to be consumed
   */
  CompletableFuture<Map<TopicPartition, Position>> find(
      Map<TopicPartition, Long> ends, ToLongFunction<TopicPartition> known) {
    return clients
        .admin
        .listConsumerGroupOffsets(
            Map.of(group, new ListConsumerGroupOffsetsSpec().topicPartitions(ends.keySet())),
            new ListConsumerGroupOffsetsOptions().timeoutMs(BrokerClients.TIMEOUT_MILLIS))
        .partitionsToOffsetAndMetadata(group)
        .toCompletionStage()
        .thenApplyAsync(
            committed -> {
              Map<TopicPartition, Position> found = new HashMap<>();
              ends.forEach(
                  (partition, end) ->
                      found.put(
                          partition,
                          position(
                              partition,
                              committed.get(partition),
                              known.applyAsLong(partition),
                              end)));
              last.putAll(found);
              return found;
            },
            clients.thread)
        .toCompletableFuture();
  }

  /**
   * A read of a partition that is moving on, or has a backlog, would only find its next record. So
   * those are read only once they have stood still.
   */
  private Position position(
      TopicPartition partition, @Nullable OffsetAndMetadata committed, long known, long end) {
    long next = Math.max(known, committed == null ? 0 : committed.offset());
    long now = System.nanoTime();
    Position before = last.get(partition);
    boolean hasMoved = before == null || next > before.next;
    if (hasMoved) {
      lookedAt.put(partition, now);
    }
    boolean isAtRecord = before != null && before.isAtRecord && before.next == next;
    boolean shouldRead =
        (isAtRecord || end - next > BACKLOG_OFFSETS)
            ? now - lookedAt.getOrDefault(partition, now) >= STANDSTILL_NANOS
            : (before == null || !hasMoved || end - next <= MAX_MARKERS);
    if (next >= end || !readsGaps || !shouldRead) {
      return new Position(next, isAtRecord, committed != null);
    }
    lookedAt.put(partition, now);
    GapReader.Next read = clients.gaps.read(partition, next, end);
    return new Position(read.offset(), read.isRecord(), committed != null);
  }
}
