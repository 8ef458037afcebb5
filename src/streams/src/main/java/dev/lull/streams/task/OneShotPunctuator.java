package dev.lull.streams.task;

import dev.lull.streams.progress.InputProgress;
import java.time.Duration;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;

/**
 * A wall-clock punctuation that fires once, at a requested time. Every punctuation makes Streams
 * commit its task, so a periodic one would make an idle task run transactions all day.
 */
final class OneShotPunctuator {
  /**
   * Streams keeps a cancelled punctuation in its queue until it is due, so none is scheduled
   * further ahead than this.
   */
  private static final long MAX_DELAY_MILLIS = 10_000;

  private final ProcessingContext context;
  private final InputProgress progress;
  private final Runnable action;
  private @Nullable Cancellable scheduled;
  private long scheduledFor;

  OneShotPunctuator(ProcessingContext context, InputProgress progress, Runnable action) {
    this.progress = progress;
    this.context = context;
    this.action = action;
  }

  /**
   * Returns the first multiple of {@code period} after {@code time}. Tasks that wake at the same
   * moment share one end-offset request and one commit.
   */
  static long nextMultiple(long time, long period) {
    return (time / period + 1) * period;
  }

  /**
   * Makes the action run at this wall time or earlier. A punctuation that is already scheduled
   * earlier is kept.
   */
  void scheduleBy(long time) {
    if (time == Long.MAX_VALUE || (scheduled != null && scheduledFor <= time)) {
      return;
    }
    long now = context.currentSystemTimeMs();
    long delay = Math.max(1, Math.min(MAX_DELAY_MILLIS, time - now));
    if (scheduled == null || now + delay < scheduledFor) {
      cancel();
      scheduledFor = now + delay;
      scheduled =
          context.schedule(
              Duration.ofMillis(delay),
              PunctuationType.WALL_CLOCK_TIME,
              firedAt -> {
                cancel();
                action.run();
              });
      // Streams counts the delay from the actual time, not from the cached time in `now`.
      progress.wakeBy(System.currentTimeMillis() + delay);
    }
  }

  boolean isScheduled() {
    return scheduled != null;
  }

  void cancel() {
    if (scheduled != null) {
      scheduled.cancel();
      scheduled = null;
    }
  }
}
