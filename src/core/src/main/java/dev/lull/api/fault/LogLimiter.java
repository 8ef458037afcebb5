package dev.lull.api.fault;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;

/**
 * Limits a log message that could repeat for every record to its 1st, 2nd, 4th, 8th occurrence, and
 * so on. Thread-safe.
 */
public final class LogLimiter {
  private final AtomicLong occurrences = new AtomicLong();

  /** Counts an occurrence. If it is one to log, passes the count so far to {@code log}. */
  public void count(LongConsumer log) {
    long count = occurrences.incrementAndGet();
    if (shouldLog(count)) {
      log.accept(count);
    }
  }

  /** The same rule, for a caller that already counts the occurrences, such as in a metric. */
  public static boolean shouldLog(long count) {
    return Long.bitCount(count) == 1;
  }
}
