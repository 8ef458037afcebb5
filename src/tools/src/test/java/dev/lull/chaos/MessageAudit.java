package dev.lull.chaos;

import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Compares the numbered messages that were sent with a {@code read_committed} view of the output.
 */
final class MessageAudit {
  private final Map<String, BitSet> seen = new HashMap<>();
  private final Map<String, Integer> latest = new HashMap<>();
  private final Set<String> ids = new HashSet<>();
  private long found;
  private long repeated;
  private long outOfOrder;
  private long repeatedIds;
  private long unexpected;

  /** Adds an output record. The messages of each {@code stream} are numbered from 0. */
  void addOutput(String stream, String id, List<Integer> numbers) {
    repeatedIds += ids.add(id) ? 0 : 1;
    BitSet known = seen.computeIfAbsent(stream, unused -> new BitSet());
    for (int number : numbers) {
      if (known.get(number)) {
        repeated++;
        continue;
      }
      known.set(number);
      found++;
      outOfOrder += latest.merge(stream, number, Math::max) > number ? 1 : 0;
    }
  }

  /** Counts a record that this traffic should never cause, such as an aside for a false timeout. */
  void addUnexpected() {
    unexpected++;
  }

  long found() {
    return found;
  }

  /** {@code sent} is the number of messages sent to each stream. */
  Result result(Map<String, Integer> sent) {
    long total = sent.values().stream().mapToLong(Integer::longValue).sum();
    long arrived =
        sent.entrySet().stream()
            .mapToLong(
                stream ->
                    seen.getOrDefault(stream.getKey(), new BitSet())
                        .get(0, stream.getValue())
                        .cardinality())
            .sum();
    return new Result(
        total, total - arrived, repeated, outOfOrder, repeatedIds, unexpected + found - arrived);
  }

  record Result(
      long messages, long lost, long repeated, long outOfOrder, long repeatedIds, long unexpected) {
    boolean isClean() {
      return messages > 0 && lost + repeated + outOfOrder + repeatedIds + unexpected == 0;
    }

    @Override
    public String toString() {
      return "%d messages: %d lost, %d repeated, %d out of order, %d repeated ids, %d unexpected"
          .formatted(messages, lost, repeated, outOfOrder, repeatedIds, unexpected);
    }
  }
}
