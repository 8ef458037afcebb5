package dev.lull.streams.progress;

import dev.lull.kafka.EndOffsetFetcher;
import dev.lull.streams.speedup.CatchUpCheck;
import dev.lull.streams.speedup.MainConsumer;
import java.util.OptionalLong;
import java.util.function.LongSupplier;

/**
 * The progress of a task in a user's topology. The user's operators may drop records before the
 * steps see them, so the task has caught up when the consumer has delivered all records up to the
 * end offsets, and Streams has none of them left in its buffers.
 */
final class LibraryInputProgress implements InputProgress {
  /**
   * The end offsets of a user's repartition topic say nothing about a backlog in the tasks that
   * write it. So a record older than this is taken for part of a backlog, which counts as over once
   * no such record has come for as long.
   */
  private static final long UPSTREAM_SETTLE_MILLIS = 3000;

  private final CommitPolicy commitPolicy = CommitPolicy.intervalOnly();
  private final MainConsumer consumer;
  private final CatchUpCheck catchUp;
  private final boolean hasUpstreamTasks;
  private final LongSupplier recordTime;
  private long settledAt;

  LibraryInputProgress(
      MainConsumer consumer,
      EndOffsetFetcher endOffsets,
      StreamsInternals task,
      boolean hasUpstreamTasks,
      LongSupplier recordTime) {
    this.consumer = consumer;
    this.hasUpstreamTasks = hasUpstreamTasks;
    this.recordTime = recordTime;
    this.catchUp =
        new CatchUpCheck(
            endOffsets,
            task::inputPartitions,
            (partition, end) ->
                !task.hasBufferedRecords() && consumer.hasDeliveredBelow(partition, end));
    this.settledAt = hasUpstreamTasks ? System.currentTimeMillis() + UPSTREAM_SETTLE_MILLIS : 0;
  }

  @Override
  public void processed(String topic, long offset) {
    if (hasUpstreamTasks) {
      long now = System.currentTimeMillis();
      if (now - recordTime.getAsLong() > UPSTREAM_SETTLE_MILLIS) {
        settledAt = now + UPSTREAM_SETTLE_MILLIS;
      }
    }
  }

  @Override
  public CommitPolicy commitPolicy() {
    return commitPolicy;
  }

  @Override
  public void wakeBy(long time) {
    consumer.wakeBy(time);
  }

  /** A backlog only postpones early commits, and none is requested here. */
  @Override
  public boolean hasBacklog() {
    return false;
  }

  @Override
  public OptionalLong caughtUpTime() {
    return System.currentTimeMillis() < settledAt ? OptionalLong.empty() : catchUp.caughtUpTime();
  }

  @Override
  public long nextCheckAt(long now) {
    return Math.max(settledAt, catchUp.nextCheckAt(now));
  }
}
