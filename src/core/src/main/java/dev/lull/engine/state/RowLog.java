package dev.lull.engine.state;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;

/**
 * A log-structured allocator for the part of each row that varies in size. A row that changes its
 * size is copied to the end of the log, and a page is reused once none of its entries is live.
 *
 * <p>Windows mostly close in the order in which they were last written, so pages empty by
 * themselves, and flushing reads memory in order. {@link #compact} moves the rows that would pin a
 * page.
 */
final class RowLog {
  /**
   * An entry starts with its row's number, or {@link RowFields#NONE} once it is dead, and its
   * length.
   */
  private static final int HEADER_BYTES = 2 * Integer.BYTES;

  private static final int PAGE_BYTES = 32 * 1024;

  /**
   * A larger entry gets a page of its own, so that every other page is filled to three quarters.
   */
  private static final int MAX_SHARED_ENTRY_BYTES = PAGE_BYTES / 4;

  private static final int MAX_SPARE_PAGES = 4;
  private static final byte[] NO_PAGE = {};
  private static final VarHandle INTS =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

  private final RowFields fields;
  private final Deque<byte[]> sparePages = new ArrayDeque<>();
  private final IntList unusedPageNumbers = new IntList();
  private byte[][] pages = {};
  private int[] liveBytesOfPage = {};

  /** The page that takes new entries, or -1, and the offset of the next one. */
  private int lastPage = -1;

  private int end = PAGE_BYTES;
  private int nextToCompact;
  private long liveBytes;
  private long allocatedBytes;

  RowLog(RowFields fields) {
    this.fields = fields;
  }

  static int getInt(byte[] page, int at) {
    return (int) INTS.get(page, at);
  }

  static void setInt(byte[] page, int at, int value) {
    INTS.set(page, at, value);
  }

  /**
   * The array that has the row's bytes. Like {@link #start}, it is valid until the row is resized
   * or compacted.
   */
  byte[] page(int row) {
    return pages[pageOf(fields.getLong(row, RowFields.ADDRESS))];
  }

  int start(int row) {
    return (int) fields.getLong(row, RowFields.ADDRESS) + HEADER_BYTES;
  }

  int length(int row) {
    return getInt(page(row), start(row) - Integer.BYTES);
  }

  /** Gives the row a new entry of this length, whose content is undefined. */
  void allocate(int row, int length) {
    int bytes = HEADER_BYTES + length;
    int page;
    int at = 0;
    if (bytes > MAX_SHARED_ENTRY_BYTES) {
      page = addPage(new byte[bytes]);
    } else {
      if (end + bytes > PAGE_BYTES) {
        startPage();
      }
      page = lastPage;
      at = end;
      end += bytes;
    }
    setInt(pages[page], at, row);
    setInt(pages[page], at + Integer.BYTES, length);
    addLive(page, bytes);
    fields.setLong(row, RowFields.ADDRESS, (long) page << Integer.SIZE | at);
  }

  /**
   * Replaces {@code removed} bytes at an offset within the row with {@code added} undefined ones.
   */
  void resize(int row, int offset, int removed, int added) {
    if (removed == added) {
      return;
    }
    long address = fields.getLong(row, RowFields.ADDRESS);
    byte[] page = pages[pageOf(address)];
    int start = start(row);
    int length = length(row);
    int rest = length - offset - removed;
    int growth = added - removed;
    if (pageOf(address) == lastPage
        && start + length == end
        && end + growth <= PAGE_BYTES
        && HEADER_BYTES + length + growth <= MAX_SHARED_ENTRY_BYTES) {
      System.arraycopy(page, start + offset + removed, page, start + offset + added, rest);
      setInt(page, start - Integer.BYTES, length + growth);
      end += growth;
      addLive(lastPage, growth);
      return;
    }
    allocate(row, length + growth);
    System.arraycopy(page, start, page(row), start(row), offset);
    System.arraycopy(page, start + offset + removed, page(row), start(row) + offset + added, rest);
    release(address);
  }

  void free(int row) {
    release(fields.getLong(row, RowFields.ADDRESS));
  }

  /** Empties sparse pages until at least three quarters of the log are live. Rows may move. */
  void compact() {
    while (3 * allocatedBytes > 4 * liveBytes + 3L * MAX_SPARE_PAGES * PAGE_BYTES) {
      int page = nextToCompact;
      nextToCompact = (page + 1) % pages.length;
      if (page != lastPage && 4L * liveBytesOfPage[page] < 3L * pages[page].length) {
        moveEntriesOf(page);
      }
    }
  }

  long heapBytes() {
    return allocatedBytes;
  }

  private void moveEntriesOf(int number) {
    byte[] page = pages[number];
    for (int at = 0; liveBytesOfPage[number] > 0; ) {
      int row = getInt(page, at);
      int length = getInt(page, at + Integer.BYTES);
      if (row != RowFields.NONE) {
        long address = fields.getLong(row, RowFields.ADDRESS);
        allocate(row, length);
        System.arraycopy(page, at + HEADER_BYTES, page(row), start(row), length);
        release(address);
      }
      at += HEADER_BYTES + length;
    }
  }

  private void release(long address) {
    int page = pageOf(address);
    setInt(pages[page], (int) address, RowFields.NONE);
    addLive(page, -(HEADER_BYTES + getInt(pages[page], (int) address + Integer.BYTES)));
    if (liveBytesOfPage[page] == 0 && page != lastPage) {
      removePage(page);
    }
  }

  private void startPage() {
    if (lastPage >= 0 && liveBytesOfPage[lastPage] == 0) {
      removePage(lastPage);
    }
    lastPage = addPage(sparePages.isEmpty() ? new byte[PAGE_BYTES] : sparePages.pop());
    end = 0;
  }

  private int addPage(byte[] page) {
    if (unusedPageNumbers.isEmpty()) {
      int count = pages.length;
      pages = Arrays.copyOf(pages, 2 * count + 1);
      liveBytesOfPage = Arrays.copyOf(liveBytesOfPage, pages.length);
      for (int number = pages.length - 1; number >= count; number--) {
        pages[number] = NO_PAGE;
        unusedPageNumbers.add(number);
      }
    }
    int number = unusedPageNumbers.removeLast();
    pages[number] = page;
    allocatedBytes += page.length;
    return number;
  }

  private void removePage(int number) {
    if (pages[number].length == PAGE_BYTES && sparePages.size() < MAX_SPARE_PAGES) {
      sparePages.push(pages[number]);
    }
    allocatedBytes -= pages[number].length;
    pages[number] = NO_PAGE;
    unusedPageNumbers.add(number);
  }

  private void addLive(int page, int bytes) {
    liveBytesOfPage[page] += bytes;
    liveBytes += bytes;
  }

  private static int pageOf(long address) {
    return (int) (address >>> Integer.SIZE);
  }
}
