package dev.lull.streams.speedup;

import dev.lull.kafka.EndOffsetFetcher;
import dev.lull.kafka.EndOffsetFetcher.Snapshot;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Fetches the end offsets of a task's partitions, and waits until the task has processed that far.
 */
final class CatchUpCheck {
  private static final long MAX_RECHECK_DELAY_MILLIS = 100;

  private final EndOffsetFetcher endOffsets;
  private final Supplier<List<TopicPartition>> partitions;
  private final BiPredicate<TopicPartition, Long> hasProcessedBelow;
  private @Nullable CompletableFuture<Snapshot> pendingEndOffsets;
  private long waitingSince;
  private long checkedAt;

  CatchUpCheck(
      EndOffsetFetcher endOffsets,
      Supplier<List<TopicPartition>> partitions,
      BiPredicate<TopicPartition, Long> hasProcessedBelow) {
    this.endOffsets = endOffsets;
    this.partitions = partitions;
    this.hasProcessedBelow = hasProcessedBelow;
  }

  /** See {@link InputProgress#caughtUpTime}. */
  OptionalLong caughtUpTime() {
    checkedAt = System.currentTimeMillis();
    if (pendingEndOffsets == null) {
      waitingSince = checkedAt;
    }
    if (pendingEndOffsets == null || pendingEndOffsets.isCompletedExceptionally()) {
      List<TopicPartition> assigned = partitions.get();
      pendingEndOffsets = assigned.isEmpty() ? null : endOffsets.fetch(assigned);
      return OptionalLong.empty();
    }
    Snapshot snapshot = pendingEndOffsets.exceptionally(failure -> null).getNow(null);
    if (snapshot == null
        || !snapshot.ends().entrySet().stream()
            .allMatch(end -> hasProcessedBelow.test(end.getKey(), end.getValue()))) {
      return OptionalLong.empty();
    }
    pendingEndOffsets = null;
    return OptionalLong.of(snapshot.time());
  }

  /** See {@link InputProgress#nextCheckAt}. */
  long nextCheckAt(long now) {
    return pendingEndOffsets == null
        ? now
        : Math.min(now, checkedAt)
            + Math.min(MAX_RECHECK_DELAY_MILLIS, (checkedAt - waitingSince) / 8);
  }
}
