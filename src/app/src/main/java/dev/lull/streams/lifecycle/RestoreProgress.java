package dev.lull.streams.lifecycle;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.processor.StateRestoreListener;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tracks the restore of one pipeline's state stores, and logs the progress of a long one. */
final class RestoreProgress implements StateRestoreListener {
  private static final Logger LOG = LoggerFactory.getLogger(RestoreProgress.class);
  private static final long LOG_INTERVAL_MILLIS = 2000;

  private final String pipeline;
  private final LongSupplier clock;

  /** The next offset and the end offset of each changelog partition that is being restored. */
  private final Map<TopicPartition, long[]> positions = new HashMap<>();

  private long total;
  private long loggedAt;
  private boolean hasLogged;

  RestoreProgress(String pipeline, LongSupplier clock) {
    this.pipeline = pipeline;
    this.clock = clock;
  }

  synchronized long remaining() {
    return positions.values().stream().mapToLong(range -> Math.max(0, range[1] - range[0])).sum();
  }

  /** A text such as {@code restoring, 40% done}, or nothing if no restore is running. */
  synchronized Optional<String> progress() {
    return remaining() == 0
        ? Optional.empty()
        : Optional.of("restoring, " + 100 * (total - remaining()) / total + "% done");
  }

  @Override
  public synchronized void onRestoreStart(
      TopicPartition partition, String store, long start, long end) {
    if (positions.isEmpty()) {
      total = 0;
      loggedAt = clock.getAsLong();
    }
    positions.put(partition, new long[] {start, end});
    total += Math.max(0, end - start);
  }

  @Override
  public synchronized void onBatchRestored(
      TopicPartition partition, String store, long batchEndOffset, long count) {
    positions.computeIfPresent(
        partition, (same, range) -> new long[] {batchEndOffset + 1, range[1]});
    if (clock.getAsLong() - loggedAt >= LOG_INTERVAL_MILLIS) {
      loggedAt = clock.getAsLong();
      hasLogged = true;
      progress()
          .ifPresent(
              progress ->
                  LOG.info(
                      "The pipeline {} is {}; {} offsets to go", pipeline, progress, remaining()));
    }
  }

  @Override
  public synchronized void onRestoreEnd(TopicPartition partition, String store, long count) {
    positions.remove(partition);
    if (positions.isEmpty() && hasLogged) {
      hasLogged = false;
      LOG.info("The pipeline {} has restored its state", pipeline);
    }
  }

  @Override
  public void onRestoreSuspended(TopicPartition partition, String store, long count) {
    onRestoreEnd(partition, store, count);
  }
}
