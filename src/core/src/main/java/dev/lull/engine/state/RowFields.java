package dev.lull.engine.state;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.IntConsumer;

/**
 * The fixed-size fields of a partition's rows, 64 bytes for each, in pages of 256 rows. A row is
 * known by its number, which stays the same until it is freed.
 *
 * <p>A new row goes into the lowest page that has room, so the higher pages empty after a burst,
 * and are released.
 */
final class RowFields {
  /** Stands for "no row" wherever a row number is expected. */
  static final int NONE = -1;

  static final long NO_TIMER = Long.MAX_VALUE;

  // The offsets of the long fields.

  /** Where {@link RowLog} has the row's bytes. */
  static final int ADDRESS = 0;

  static final int DUE = 8;

  /** Orders timers that are due together. */
  static final int TIMER_SERIAL = 16;

  static final int SERIAL = 24;
  static final int FIRST_CHUNK = 32;

  // The offsets of the int fields.

  static final int CHUNK_COUNT = 40;

  /** The number of items, in the chunks and the tail together. */
  static final int SIZE = 44;

  /** The row's neighbours in its table's list of timers. */
  static final int EARLIER_TIMER = 48;

  static final int LATER_TIMER = 52;

  /** A timer is in a list or in the heap, so the two share a field. */
  static final int HEAP_POSITION = EARLIER_TIMER;

  /** A named row's position among those of its key. */
  static final int POSITION_IN_KEY = 56;

  /** The flags in the lowest byte, and the table's number above them. */
  private static final int FLAGS = 60;

  /** In a free row: the next free row of its page. */
  private static final int NEXT_FREE = SIZE;

  // The flags.

  static final int HOLDS_MESSAGES = 1;

  /** Storage has a row of this name, and so needs a tombstone when it goes. */
  static final int STORED = 2;

  static final int DIRTY = 4;
  static final int IN_TIMER_LIST = 8;
  static final int IN_TIMER_HEAP = 16;
  static final int DELETED = 32;
  private static final int IN_USE = 64;

  private static final int ROW_BYTES = 64;
  private static final int PAGE_BITS = 8;
  private static final int PAGE_ROWS = 1 << PAGE_BITS;
  private static final byte[] NO_PAGE = {};
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  private final BitSet fullPages = new BitSet();
  private byte[][] pages = {};
  private int[] firstFree = {};
  private int[] rowsInUse = {};
  private int pageCount;

  /** Returns a row without a timer, whose other fields are 0. */
  int allocate(int table) {
    int page = fullPages.nextClearBit(0);
    if (page == pages.length || pages[page].length == 0) {
      addPage(page);
    }
    int row = firstFree[page];
    firstFree[page] = getInt(row, NEXT_FREE);
    if (++rowsInUse[page] == PAGE_ROWS) {
      fullPages.set(page);
    }
    Arrays.fill(pages[page], offsetOf(row), offsetOf(row) + ROW_BYTES, (byte) 0);
    setLong(row, DUE, NO_TIMER);
    setInt(row, FLAGS, table << Byte.SIZE | IN_USE);
    return row;
  }

  void free(int row) {
    int page = pageOf(row);
    setInt(row, FLAGS, 0);
    setInt(row, NEXT_FREE, firstFree[page]);
    firstFree[page] = row;
    if (rowsInUse[page]-- == PAGE_ROWS) {
      fullPages.clear(page);
    }
    // The page that the next row would go into is kept.
    if (rowsInUse[page] == 0 && fullPages.nextClearBit(0) < page) {
      pages[page] = NO_PAGE;
      pageCount--;
    }
  }

  /** Whether the row is in use, and is still the one that was given this serial number. */
  boolean isInUse(int row, long serial) {
    return pages[pageOf(row)].length > 0 && has(row, IN_USE) && getLong(row, SERIAL) == serial;
  }

  /** Unlike {@link #has}, this may be asked of a row that has been freed. */
  boolean isDirty(int row) {
    return pages[pageOf(row)].length > 0 && has(row, DIRTY);
  }

  /** Visits the rows that are not deleted, in no particular order. */
  void forEach(IntConsumer action) {
    for (int page = 0; page < pages.length; page++) {
      for (int row = page * PAGE_ROWS; rowsInUse[page] > 0 && pageOf(row) == page; row++) {
        if ((getInt(row, FLAGS) & (IN_USE | DELETED)) == IN_USE) {
          action.accept(row);
        }
      }
    }
  }

  long getLong(int row, int field) {
    return (long) LONGS.get(pages[pageOf(row)], offsetOf(row) + field);
  }

  void setLong(int row, int field, long value) {
    LONGS.set(pages[pageOf(row)], offsetOf(row) + field, value);
  }

  int getInt(int row, int field) {
    return (int) INTS.get(pages[pageOf(row)], offsetOf(row) + field);
  }

  void setInt(int row, int field, int value) {
    INTS.set(pages[pageOf(row)], offsetOf(row) + field, value);
  }

  void addToInt(int row, int field, int more) {
    setInt(row, field, getInt(row, field) + more);
  }

  boolean has(int row, int flag) {
    return (getInt(row, FLAGS) & flag) != 0;
  }

  void set(int row, int flag, boolean isOn) {
    int flags = getInt(row, FLAGS);
    setInt(row, FLAGS, isOn ? flags | flag : flags & ~flag);
  }

  /** The {@link SlotTable#number} of the row's table. */
  int table(int row) {
    return getInt(row, FLAGS) >>> Byte.SIZE;
  }

  long heapBytes() {
    return (long) pageCount * PAGE_ROWS * ROW_BYTES;
  }

  private void addPage(int page) {
    if (page == pages.length) {
      pages = Arrays.copyOf(pages, 2 * page + 1);
      Arrays.fill(pages, page, pages.length, NO_PAGE);
      firstFree = Arrays.copyOf(firstFree, pages.length);
      rowsInUse = Arrays.copyOf(rowsInUse, pages.length);
    }
    pages[page] = new byte[PAGE_ROWS * ROW_BYTES];
    pageCount++;
    firstFree[page] = page * PAGE_ROWS;
    for (int row = firstFree[page]; pageOf(row) == page; row++) {
      setInt(row, NEXT_FREE, row + 1);
    }
  }

  private static int pageOf(int row) {
    return row >>> PAGE_BITS;
  }

  private static int offsetOf(int row) {
    return (row & (PAGE_ROWS - 1)) * ROW_BYTES;
  }
}
