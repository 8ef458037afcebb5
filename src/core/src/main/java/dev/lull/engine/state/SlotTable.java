package dev.lull.engine.state;

import static java.util.Objects.requireNonNull;

import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.IntStream;

/** The in-memory rows of one table. Its owner is a step, or the engine itself. */
final class SlotTable {
  record Id(String owner, int table) {}

  final Id id;

  /** The table's position in its {@link SlotIndex}. It is not stored. */
  final int number;

  /**
   * The owner's position in the pipeline. Of timers that are due together, those of later steps
   * fire first.
   */
  final int rank;

  /** What the store keys of all its rows start with. */
  final byte[] keyPrefix;

  /** The ends of this table's linked list in {@link Timers}. */
  int firstTimer = RowFields.NONE;

  int lastTimer = RowFields.NONE;

  private final Rows rows;
  private final RowHashIndex byName;
  private final Map<String, IntList> namedByKey = new HashMap<>();

  SlotTable(Id id, int number, int rank, Rows rows) {
    this.id = id;
    this.number = number;
    this.rank = rank;
    this.rows = rows;
    this.keyPrefix = RowFormats.keyPrefix(id);
    this.byName = new RowHashIndex(rows);
  }

  /** Returns {@link RowFields#NONE} if there is no such row. */
  int find(SlotName name) {
    return byName.find(name);
  }

  int size() {
    return byName.size();
  }

  /** Returns a row with an empty head and no items. */
  int add(SlotName name) {
    if (find(name) != RowFields.NONE) {
      throw new IllegalStateException("expected no slot of this name yet in " + id);
    }
    int row = rows.add(number, name);
    byName.add(name.hash(), row);
    if (!name.name().isEmpty()) {
      IntList ofKey = namedByKey.computeIfAbsent(rows.key(row), key -> new IntList());
      rows.fields.setInt(row, RowFields.POSITION_IN_KEY, ofKey.size());
      ofKey.add(row);
    }
    return row;
  }

  /** The row can no longer be found, but stays readable until it is freed. */
  void remove(int row) {
    byName.remove(row);
    if (namedByKey.isEmpty() || !rows.isNamed(row)) {
      return;
    }
    String key = rows.key(row);
    IntList ofKey = requireNonNull(namedByKey.get(key));
    int last = ofKey.removeLast();
    if (last != row) {
      int position = rows.fields.getInt(row, RowFields.POSITION_IN_KEY);
      ofKey.set(position, last);
      rows.fields.setInt(last, RowFields.POSITION_IN_KEY, position);
    } else if (ofKey.isEmpty()) {
      namedByKey.remove(key);
    }
  }

  int countNamed(String key) {
    IntList ofKey = namedByKey.get(key);
    return ofKey == null ? 0 : ofKey.size();
  }

  /** All rows of the key of this unnamed slot, oldest first. */
  IntStream rowsOfKey(SlotName unnamed) {
    IntList named = namedByKey.get(unnamed.key());
    return oldestFirst(
        IntStream.concat(
            IntStream.of(find(unnamed)).filter(row -> row != RowFields.NONE),
            named == null ? IntStream.empty() : named.stream()));
  }

  /** In no particular order. */
  IntStream rows() {
    return byName.rows();
  }

  IntStream rowsOldestFirst() {
    return oldestFirst(rows());
  }

  long heapBytes() {
    return byName.heapBytes();
  }

  private IntStream oldestFirst(IntStream unordered) {
    return unordered
        .boxed()
        .sorted(Comparator.comparingLong(row -> rows.fields.getLong(row, RowFields.SERIAL)))
        .mapToInt(row -> row);
  }
}
