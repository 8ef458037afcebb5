package dev.lull.connector.worker;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.concurrent.TimeUnit;

/**
 * A sliding-window rate limiter for a worker's calls. All {@code now} arguments are {@link
 * System#nanoTime} values.
 */
final class CallRateLimiter {
  /**
   * At most {@code rate} calls start in any {@code per} milliseconds, at least {@code delay}
   * milliseconds apart.
   *
   * @param countsFromEnd whether the delay is measured from the end of the previous call
   */
  record Rule(int rate, long per, long delay, boolean countsFromEnd) {
    boolean isOn() {
      return per > 0 || delay > 0;
    }
  }

  private final Rule rule;

  /** When each recent call start leaves the window. */
  private final Deque<Long> startExpiries = new ArrayDeque<>();

  private long delayEndsAt;

  CallRateLimiter(Rule rule, long now) {
    this.rule = rule;
    this.delayEndsAt = now;
  }

  /** Returns the time until the next call may start, which is 0 or less if it may start now. */
  long waitNanos(long now) {
    return Math.max(
        delayEndsAt - now, startExpiries.size() < rule.rate ? 0 : startExpiries.getFirst() - now);
  }

  void started(long now) {
    delayEndsAt = now + TimeUnit.MILLISECONDS.toNanos(rule.delay);
    startExpiries.add(now + TimeUnit.MILLISECONDS.toNanos(rule.per));
    if (startExpiries.size() > rule.rate) {
      startExpiries.remove();
    }
  }

  void ended(long now) {
    if (rule.countsFromEnd) {
      delayEndsAt = now + TimeUnit.MILLISECONDS.toNanos(rule.delay);
    }
  }
}
