package dev.lull.engine.state;

import static dev.lull.engine.state.RowFields.DUE;
import static dev.lull.engine.state.RowFields.EARLIER_TIMER;
import static dev.lull.engine.state.RowFields.HEAP_POSITION;
import static dev.lull.engine.state.RowFields.IN_TIMER_HEAP;
import static dev.lull.engine.state.RowFields.IN_TIMER_LIST;
import static dev.lull.engine.state.RowFields.LATER_TIMER;
import static dev.lull.engine.state.RowFields.NONE;
import static dev.lull.engine.state.RowFields.SERIAL;
import static dev.lull.engine.state.RowFields.TIMER_SERIAL;

import java.util.List;

/**
 * The timers of a partition, in the order in which they fire: by due time, then later step first,
 * then in the order they were set.
 *
 * <p>A table nearly always sets a timer to the clock plus one fixed span, so each new one is its
 * latest. Those go at the end of the table's linked list, which costs the same however many there
 * are. Only the others go into a binary heap.
 */
final class Timers {
  private final RowFields fields;
  private final List<SlotTable> tables;
  private final IntList heap = new IntList();
  private int next = NONE;
  private boolean nextIsKnown = true;

  /** {@code tables} is by their numbers, and may grow. */
  Timers(RowFields fields, List<SlotTable> tables) {
    this.fields = fields;
    this.tables = tables;
  }

  /** The row whose timer fires first, or {@link RowFields#NONE}. */
  int next() {
    if (!nextIsKnown) {
      next = heap.isEmpty() ? NONE : heap.get(0);
      for (int table = 0; table < tables.size(); table++) {
        offerAsNext(tables.get(table).firstTimer);
      }
      nextIsKnown = true;
    }
    return next;
  }

  void add(int row) {
    SlotTable table = tables.get(fields.table(row));
    if (table.lastTimer == NONE || firesBefore(table.lastTimer, row)) {
      fields.set(row, IN_TIMER_LIST, true);
      link(table, table.lastTimer, row);
      link(table, row, NONE);
    } else {
      fields.set(row, IN_TIMER_HEAP, true);
      heap.add(row);
      placeInHeap(row, heap.size() - 1);
    }
    if (nextIsKnown) {
      offerAsNext(row);
    }
  }

  /** Does nothing for a row that is not among the timers. */
  void remove(int row) {
    nextIsKnown &= next != row;
    if (fields.has(row, IN_TIMER_LIST)) {
      link(
          tables.get(fields.table(row)),
          fields.getInt(row, EARLIER_TIMER),
          fields.getInt(row, LATER_TIMER));
    } else if (fields.has(row, IN_TIMER_HEAP)) {
      int last = heap.removeLast();
      if (last != row) {
        placeInHeap(last, fields.getInt(row, HEAP_POSITION));
      }
    }
    fields.set(row, IN_TIMER_LIST | IN_TIMER_HEAP, false);
  }

  /** Makes two rows neighbours. {@link RowFields#NONE} stands for an end of the list. */
  private void link(SlotTable table, int earlier, int later) {
    if (earlier == NONE) {
      table.firstTimer = later;
    } else {
      fields.setInt(earlier, LATER_TIMER, later);
    }
    if (later == NONE) {
      table.lastTimer = earlier;
    } else {
      fields.setInt(later, EARLIER_TIMER, earlier);
    }
  }

  /** Sifts the row up or down from a vacant position. */
  private void placeInHeap(int row, int vacant) {
    int at = vacant;
    for (; at > 0 && firesBefore(row, heap.get((at - 1) / 2)); at = (at - 1) / 2) {
      setInHeap(at, heap.get((at - 1) / 2));
    }
    for (int child = 2 * at + 1; child < heap.size(); child = 2 * at + 1) {
      if (child + 1 < heap.size() && firesBefore(heap.get(child + 1), heap.get(child))) {
        child++;
      }
      if (!firesBefore(heap.get(child), row)) {
        break;
      }
      setInHeap(at, heap.get(child));
      at = child;
    }
    setInHeap(at, row);
  }

  private void setInHeap(int position, int row) {
    heap.set(position, row);
    fields.setInt(row, HEAP_POSITION, position);
  }

  private void offerAsNext(int row) {
    if (row != NONE && (next == NONE || firesBefore(row, next))) {
      next = row;
    }
  }

  private boolean firesBefore(int one, int other) {
    int order = compare(one, other, DUE);
    if (order == 0) {
      order = Integer.compare(rankOf(other), rankOf(one));
    }
    if (order == 0) {
      order = compare(one, other, TIMER_SERIAL);
    }
    return (order == 0 ? compare(one, other, SERIAL) : order) < 0;
  }

  private int compare(int one, int other, int field) {
    return Long.compare(fields.getLong(one, field), fields.getLong(other, field));
  }

  private int rankOf(int row) {
    return tables.get(fields.table(row)).rank;
  }
}
