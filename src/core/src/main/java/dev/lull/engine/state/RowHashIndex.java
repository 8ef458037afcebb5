package dev.lull.engine.state;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Finds the rows of one table by name. It is a hash table with linear probing, whose entries are a
 * name's hash and a row's number, so a lookup reads no row but the one that it finds.
 */
final class RowHashIndex {
  private static final int MIN_CAPACITY = 8;
  private static final long EMPTY = 0;

  private final Rows rows;
  private long[] entries = new long[MIN_CAPACITY];
  private int size;

  RowHashIndex(Rows rows) {
    this.rows = rows;
  }

  int size() {
    return size;
  }

  /** Returns {@link RowFields#NONE} if no row has this name. */
  int find(SlotName name) {
    for (int at = home(name.hash()); entries[at] != EMPTY; at = next(at)) {
      if (hashOf(entries[at]) == name.hash() && rows.hasName(rowOf(entries[at]), name)) {
        return rowOf(entries[at]);
      }
    }
    return RowFields.NONE;
  }

  void add(int hash, int row) {
    if (++size > entries.length / 4 * 3) {
      rehash(2 * entries.length);
    }
    insert((long) hash << Integer.SIZE | (row + 1));
  }

  /** Moves later entries back into the gap, so that no probe ends early at it. */
  void remove(int row) {
    int gap = home(rows.hashOfName(row));
    while (rowOf(entries[gap]) != row) {
      gap = next(gap);
    }
    for (int at = next(gap); entries[at] != EMPTY; at = next(at)) {
      if (distance(home(hashOf(entries[at])), at) >= distance(gap, at)) {
        entries[gap] = entries[at];
        gap = at;
      }
    }
    entries[gap] = EMPTY;
    if (--size < entries.length / 16) {
      rehash(Math.max(MIN_CAPACITY, entries.length / 4));
    }
  }

  /** In no particular order. The index must not change while the stream is read. */
  IntStream rows() {
    return Arrays.stream(entries).filter(entry -> entry != EMPTY).mapToInt(RowHashIndex::rowOf);
  }

  long heapBytes() {
    return (long) entries.length * Long.BYTES;
  }

  private void rehash(int capacity) {
    long[] before = entries;
    entries = new long[capacity];
    for (long entry : before) {
      if (entry != EMPTY) {
        insert(entry);
      }
    }
  }

  private void insert(long entry) {
    int at = home(hashOf(entry));
    while (entries[at] != EMPTY) {
      at = next(at);
    }
    entries[at] = entry;
  }

  private int home(int hash) {
    return hash & (entries.length - 1);
  }

  private int next(int at) {
    return (at + 1) & (entries.length - 1);
  }

  private int distance(int from, int to) {
    return (to - from) & (entries.length - 1);
  }

  private static int hashOf(long entry) {
    return (int) (entry >>> Integer.SIZE);
  }

  /** An entry has the row's number plus one, so that none equals {@link #EMPTY}. */
  private static int rowOf(long entry) {
    return (int) entry - 1;
  }
}
