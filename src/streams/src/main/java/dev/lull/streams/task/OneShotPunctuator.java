package dev.lull.streams.task;

import dev.lull.streams.progress.InputProgress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import org.apache.kafka.streams.processor.Cancellable;

/**
 * A wall-clock punctuation that fires once, at a requested time. Every punctuation makes Streams
 * commit its task, so a periodic one would make an idle task run transactions all day.
 */
final class OneShotPunctuator {
  /**
   * Streams keeps a cancelled punctuation in its queue until it is due. So one that is further
   * ahead than this is never cancelled, and serves again once the earlier ones have fired.
   */
  private static final long MAX_CANCELLED_MILLIS = 10_000;

  private final class Scheduled {
    private final long time;
    private final boolean isFar;
    private final Cancellable punctuation;

    Scheduled(long now, long delay) {
      this.time = now + delay;
      this.isFar = delay > MAX_CANCELLED_MILLIS;
      this.punctuation = context.schedule(Duration.ofMillis(delay), this::fire);
    }

    private void fire() {
      punctuation.cancel();
      scheduled.remove(this);
      action.run();
    }
  }

  private final TaskContext context;
  private final InputProgress progress;
  private final Runnable action;

  /** The earliest first. */
  private final Deque<Scheduled> scheduled = new ArrayDeque<>();

  OneShotPunctuator(TaskContext context, InputProgress progress, Runnable action) {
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
    Scheduled first = scheduled.peek();
    if (time == Long.MAX_VALUE || (first != null && first.time <= time)) {
      return;
    }
    long now = context.streams().currentSystemTimeMs();
    long delay = Math.max(1, time - now);
    if (first == null || now + delay < first.time) {
      if (first != null && !first.isFar) {
        scheduled.pop().punctuation.cancel();
      }
      scheduled.push(new Scheduled(now, delay));
      // Streams counts the delay from the actual time, not from the cached time in `now`.
      progress.wakeBy(System.currentTimeMillis() + delay);
    }
  }

  boolean isScheduled() {
    return !scheduled.isEmpty();
  }

  void cancel() {
    scheduled.forEach(each -> each.punctuation.cancel());
    scheduled.clear();
  }
}
