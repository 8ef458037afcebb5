package dev.lull.connector.worker;

import dev.lull.connector.worker.handler.CallOutcome;
import java.util.Comparator;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Chooses the records with which an open circuit breaker tries its endpoint. The records that have
 * waited longest may be the very ones that opened it, so it looks for those most likely to succeed.
 * Used on the dispatch thread.
 */
final class TrialPicker {
  private static final int MAX_KEYS = 10_000;

  /** Whether the last call of a key succeeded, for the most recent keys, oldest first. */
  private final Map<String, Boolean> lastSucceeded = new LinkedHashMap<>();

  private final Set<WorkItem> onTrial = new HashSet<>();

  /**
   * Each of a trial's calls prefers a key that is not being tried, and then the fewest failed
   * calls. Among those, the first takes the newest record, the second one whose key last succeeded,
   * and the third the oldest.
   *
   * @param position the call's position in its trial, from 0
   */
  WorkItem pick(int position, Stream<WorkItem> candidates) {
    Set<String> keysOnTrial =
        onTrial.stream().map(item -> item.key).filter(Objects::nonNull).collect(Collectors.toSet());
    Comparator<WorkItem> best =
        Comparator.<WorkItem, Boolean>comparing(item -> keysOnTrial.contains(item.key))
            .thenComparingInt(item -> item.calls)
            // A key with no known outcome counts as a failure for the second call alone.
            .thenComparing(item -> !lastSucceeded.getOrDefault(item.key, position != 1))
            .thenComparingLong(item -> position < 2 ? -item.sequence : item.sequence);
    return candidates.min(best).orElseThrow();
  }

  void onTrialStarted(WorkItem item) {
    onTrial.add(item);
  }

  /** {@code outcome} is null if the call was cut off. */
  void onCallEnded(WorkItem item, @Nullable CallOutcome outcome) {
    onTrial.remove(item);
    if (outcome != null && item.key != null) {
      lastSucceeded.remove(item.key);
      lastSucceeded.put(item.key, !EndpointPool.isUnhealthy(outcome));
      if (lastSucceeded.size() > MAX_KEYS) {
        lastSucceeded.remove(lastSucceeded.keySet().iterator().next());
      }
    }
  }
}
