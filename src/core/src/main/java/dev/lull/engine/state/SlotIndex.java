package dev.lull.engine.state;

import static dev.lull.engine.state.RowFields.DUE;
import static dev.lull.engine.state.RowFields.NONE;
import static dev.lull.engine.state.RowFields.NO_TIMER;
import static java.util.Objects.requireNonNull;

import dev.lull.api.stored.StateEncoder;
import dev.lull.engine.state.RowFormats.Clock;
import dev.lull.engine.state.RowFormats.SlotKey;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A partition's slots, timers and clock, in memory. The timers are put in order as rows are
 * restored, so nothing is ever scanned: not on a tick, and not when a standby takes over.
 */
public final class SlotIndex {
  final Rows rows = new Rows();
  final RowFields fields = rows.fields;

  private final List<String> owners;
  private final ItemHeapBudget heapBudget;
  private final List<SlotTable> tables = new ArrayList<>();
  private final Timers timers = new Timers(fields, tables);
  private final StateEncoder scratch = new StateEncoder();
  private SlotName lastName = SlotName.of("", "", scratch);

  long clock;

  /** The last sequence number given to a slot or a timer. */
  long serial;

  /** What has been charged to {@link #heapBudget}, and the part of that which the rows took. */
  private long chargedBytes;

  private long chargedRowBytes;

  /** {@code owners} are the steps that keep state, in the pipeline's order. */
  public SlotIndex(List<String> owners, ItemHeapBudget heapBudget) {
    this.owners = owners;
    this.heapBudget = heapBudget;
  }

  public long clock() {
    return clock;
  }

  /** Applies one row that {@link StateStorage#putSlot} was given. */
  public void restore(byte[] key, byte @Nullable [] value) {
    SlotKey slot = RowFormats.SLOT_KEY.decode(key);
    if (slot.equals(RowFormats.CLOCK_KEY)) {
      Clock stored = RowFormats.CLOCK.decode(requireNonNull(value));
      clock = stored.time();
      serial = Math.max(serial, stored.serial());
      return;
    }
    SlotTable table = table(slot.table());
    SlotName name = nameOf(slot.key(), slot.name());
    int earlier = table.find(name);
    if (earlier != NONE) {
      remove(earlier);
      rows.free(earlier);
      rows.compact();
    }
    if (value != null) {
      int row = table.add(name);
      RowFormats.readRow(value, rows, row);
      fields.set(row, RowFields.STORED, true);
      if (fields.getLong(row, DUE) != NO_TIMER) {
        timers.add(row);
      }
    }
    if (unchargedBytes() != 0) {
      updateHeapBudget();
    }
  }

  /** Releases this index's share of the heap budget. The index must not be used afterwards. */
  public void discard() {
    heapBudget.add(-chargedBytes);
    chargedBytes = 0;
  }

  /** Charges the change in size to the heap budget, and returns whether that is exceeded. */
  boolean updateHeapBudget() {
    chargedRowBytes = rows.heapBytes();
    long bytes = chargedRowBytes + tables.stream().mapToLong(SlotTable::heapBytes).sum();
    boolean isFull = heapBudget.add(bytes - chargedBytes);
    chargedBytes = bytes;
    return isFull;
  }

  /** By how much the rows have grown since {@link #updateHeapBudget}. */
  long unchargedBytes() {
    return rows.heapBytes() - chargedRowBytes;
  }

  /** How many messages each step holds. This scans every row, so do not call it for each record. */
  public Map<String, Long> heldMessages() {
    return heldMessages(tables);
  }

  Map<String, Long> heldMessages(Collection<SlotTable> among) {
    Map<String, Long> held = new TreeMap<>();
    for (SlotTable table : among) {
      long count =
          table
              .rows()
              .filter(row -> fields.has(row, RowFields.HOLDS_MESSAGES))
              .mapToLong(row -> fields.getInt(row, RowFields.SIZE))
              .sum();
      if (count > 0) {
        held.merge(table.id.owner(), count, Long::sum);
      }
    }
    return held;
  }

  /** A record looks up one key in several tables, so the last name is kept. */
  SlotName nameOf(String key, String name) {
    if (!lastName.key().equals(key) || !lastName.name().equals(name)) {
      lastName = SlotName.of(key, name, scratch);
    }
    return lastName;
  }

  SlotTable table(SlotTable.Id id) {
    for (SlotTable table : tables) {
      if (table.id.equals(id)) {
        return table;
      }
    }
    SlotTable table = new SlotTable(id, tables.size(), owners.indexOf(id.owner()), rows);
    tables.add(table);
    return table;
  }

  SlotTable tableOf(int row) {
    return tables.get(fields.table(row));
  }

  List<SlotTable> tables() {
    return tables;
  }

  /** The row whose timer fires first, or {@link RowFields#NONE}. */
  int nextTimer() {
    return timers.next();
  }

  void setTimer(int row, long due) {
    timers.remove(row);
    fields.setLong(row, DUE, due);
    if (due != NO_TIMER) {
      fields.setLong(row, RowFields.TIMER_SERIAL, ++serial);
      timers.add(row);
    }
  }

  /** Keeps the row's timer from firing in this process, without changing what is stored. */
  void suspendTimer(int row) {
    timers.remove(row);
  }

  /** The row can no longer be found, but stays readable until it is freed. */
  void remove(int row) {
    setTimer(row, NO_TIMER);
    tableOf(row).remove(row);
  }
}
