package dev.lull.streams.progress;

import java.util.Map;
import java.util.OptionalLong;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The {@link InputProgress} of a task, for which a {@link CatchUpMonitor} asks the brokers. */
final class TaskProgress implements InputProgress {
  private static final Logger LOG = LoggerFactory.getLogger(TaskProgress.class);
  private static final long MAX_RECHECK_DELAY_MILLIS = 100;

  /** Only a commit shows that a filter has dropped a record, so a task that waits asks for one. */
  private static final long COMMIT_REQUEST_INTERVAL_MILLIS = 250;

  /**
   * The end offsets of a user's repartition topic say nothing about a backlog in the tasks that
   * write it. So a record older than this is taken for part of a backlog, which counts as over once
   * no such record has come for as long.
   */
  private static final long UPSTREAM_SETTLE_MILLIS = 3000;

  /**
   * With the reset policy {@code latest}, a task skips the records of a partition without an offset
   * and commits nothing. That shows only in its taking none of them for this long, while its thread
   * has room for them.
   */
  private static final long SKIPPED_AFTER_MILLIS = 10_000;

  /** A longer pause between two checks is time in which the task could not have read. */
  private static final long MAX_CHECK_GAP_MILLIS = 1000;

  private final ProcessingContext context;
  private final CatchUpMonitor monitor;
  private final boolean hasUpstreamTasks;
  private final boolean maySkipInput;

  /** Streams may keep records in its buffers for this long, while it waits for another topic. */
  private final long maxTaskIdleMillis;

  private long settledAt;
  private long reported;
  private long waitingSince;
  private long checkedAt;
  private long commitRequestedAt;
  private long untouchedMillis;

  /** The thread's load when {@link #untouchedMillis} began to count. */
  private ThreadLoad loadBefore = new ThreadLoad(0, 0);

  /** {@code hasUpstreamTasks} if other tasks write its input, and send no watermarks. */
  TaskProgress(
      ProcessingContext context,
      CatchUpMonitor monitor,
      boolean hasUpstreamTasks,
      boolean maySkipInput) {
    this.maySkipInput = maySkipInput;
    this.context = context;
    this.monitor = monitor;
    this.maxTaskIdleMillis =
        Math.max(
            0,
            Long.parseLong(
                String.valueOf(context.appConfigs().get(StreamsConfig.MAX_TASK_IDLE_MS_CONFIG))));
    this.hasUpstreamTasks = hasUpstreamTasks;
    this.settledAt = hasUpstreamTasks ? System.currentTimeMillis() + UPSTREAM_SETTLE_MILLIS : 0;
  }

  @Override
  public void processed(String topic, long offset, long timestamp) {
    monitor.advance(topic, offset + 1);
    if (hasUpstreamTasks) {
      long now = System.currentTimeMillis();
      if (now - timestamp > UPSTREAM_SETTLE_MILLIS) {
        settledAt = now + UPSTREAM_SETTLE_MILLIS;
      }
    }
  }

  @Override
  public boolean hasProcessedBelow(TopicPartition partition, long end) {
    boolean isProven = monitor.consumedBelow(partition.topic()) >= end;
    if (!isProven) {
      monitor.skipMarkers(partition, end);
    }
    return isProven;
  }

  @Override
  public void expectCheckAt(long time) {
    monitor.checkAt(Math.max(time, settledAt));
  }

  @Override
  public OptionalLong caughtUpTime() {
    long now = System.currentTimeMillis();
    long time = monitor.caughtUpAt();
    if (time > reported && time >= settledAt) {
      reported = time;
      waitingSince = 0;
      untouchedMillis = 0;
      return OptionalLong.of(time);
    }
    expectCheckAt(now);
    waitingSince = waitingSince == 0 ? now : waitingSince;
    helpMonitor(monitor.unread(), now);
    checkedAt = now;
    return OptionalLong.empty();
  }

  private void helpMonitor(Map<TopicPartition, CatchUpMonitor.Unread> unread, long now) {
    if (!unread.isEmpty()
        && now - Math.max(waitingSince, commitRequestedAt) >= COMMIT_REQUEST_INTERVAL_MILLIS) {
      commitRequestedAt = now;
      context.commit();
    }
    boolean isUntouched =
        maySkipInput
            && !unread.isEmpty()
            && unread.values().stream().allMatch(CatchUpMonitor.Unread::isUntouched);
    if (isUntouched && untouchedMillis == 0) {
      loadBefore = ThreadLoad.of(context);
    }
    untouchedMillis =
        isUntouched ? untouchedMillis + Math.min(now - checkedAt, MAX_CHECK_GAP_MILLIS) : 0;
    if (untouchedMillis - SKIPPED_AFTER_MILLIS >= maxTaskIdleMillis) {
      untouchedMillis = 0;
      if (!ThreadLoad.of(context).hadRoomSince(loadBefore, context.appConfigs())) {
        return;
      }
      LOG.warn(
          "The task {} of {} has no offset in {} and has read nothing there for {} s, as with the reset policy 'latest'. Its timers no longer wait for those records.",
          context.taskId(),
          context.applicationId(),
          unread.keySet(),
          (SKIPPED_AFTER_MILLIS + maxTaskIdleMillis) / 1000);
      unread.forEach((partition, records) -> monitor.advance(partition.topic(), records.end()));
    }
  }

  @Override
  public long nextCheckAt(long now) {
    long waited = waitingSince == 0 ? 0 : now - waitingSince;
    return Math.max(settledAt, now + Math.min(MAX_RECHECK_DELAY_MILLIS, waited / 8));
  }

  /** Behind other tasks the clock of an idle partition must stand still. */
  @Override
  public boolean followQuietInput(long intervalMillis) {
    if (!hasUpstreamTasks) {
      monitor.follow(intervalMillis);
    }
    return true;
  }

  /** An operator may make several inputs of one record, which is consumed after the first. */
  @Override
  public long quietUntil(String topic, long offset) {
    long time = monitor.caughtUpAt();
    return hasUpstreamTasks || offset < monitor.consumedBelow(topic) ? 0 : time;
  }

  @Override
  public void close() {
    monitor.close();
  }
}
