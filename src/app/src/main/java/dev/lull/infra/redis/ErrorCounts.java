package dev.lull.infra.redis;

import java.time.Duration;
import java.util.HashMap;
import java.util.Map;

/**
 * Counts Redis's errors by cause, so that a frequent one cannot keep a new one out of the log.
 * Thread-safe.
 */
final class ErrorCounts {
  private static final int MAX_CAUSES = 100;

  /** A cause that returns after this long counts as new. */
  private static final Duration QUIET_PERIOD = Duration.ofMinutes(5);

  private record Count(long times, long lastAt) {}

  private final Map<String, Count> counts = new HashMap<>();

  /** Returns how often this cause has occurred, this time included. */
  synchronized long add(String message) {
    long now = System.nanoTime();
    counts.values().removeIf(count -> now - count.lastAt > QUIET_PERIOD.toNanos());
    // An ACL error may quote a key, and there is one cause however many keys it concerns.
    String cause = message.replaceFirst("'.*' key", "key");
    if (counts.size() >= MAX_CAUSES && !counts.containsKey(cause)) {
      cause = "";
    }
    return counts.merge(
            cause, new Count(1, now), (earlier, added) -> new Count(earlier.times + 1, now))
        .times;
  }

  synchronized void clear() {
    counts.clear();
  }
}
