package dev.lull.connector.worker;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.step.Limits;
import java.util.Comparator;
import java.util.HashSet;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The ids of the most recently interrupted turns, for records that are read after their interrupt.
 * Forgetting one costs a call whose reply goes aside, and loses nothing.
 */
final class InterruptedTurns {
  /** About 10 MB of heap when full. */
  static final int CAPACITY = 50_000;

  private static final FieldPath BATCH_ID = FieldPath.parse("batchId").orElseThrow();
  private static final int MAX_ID_LENGTH = 200;

  /** One record of an interrupts topic. */
  record Interrupt(String batchId, long timestamp) {
    /** Returns nothing unless the value is a JSON object with a {@code batchId}. */
    static Optional<Interrupt> parse(byte @Nullable [] value, long timestamp) {
      try {
        return Optional.ofNullable(
                value == null ? null : BATCH_ID.find(Json.parse(value, Limits.MAX_RESULT_DEPTH)))
            .map(Json::text)
            .filter(id -> id.length() <= MAX_ID_LENGTH)
            .map(id -> new Interrupt(id, timestamp));
      } catch (InvalidRecordException notJson) {
        return Optional.empty();
      }
    }
  }

  private final int capacity;
  private final Set<String> ids = new HashSet<>();

  /** Ordered by timestamp and not by arrival, because a start reads one partition after another. */
  private final Queue<Interrupt> oldestFirst =
      new PriorityQueue<>(Comparator.comparingLong(Interrupt::timestamp));

  InterruptedTurns(int capacity) {
    this.capacity = capacity;
  }

  void add(Interrupt interrupt) {
    if (ids.add(interrupt.batchId)) {
      oldestFirst.add(interrupt);
    }
    if (ids.size() > capacity) {
      ids.remove(oldestFirst.remove().batchId);
    }
  }

  boolean contains(String batchId) {
    return ids.contains(batchId);
  }
}
