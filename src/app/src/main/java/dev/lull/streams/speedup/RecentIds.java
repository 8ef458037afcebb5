package dev.lull.streams.speedup;

import java.util.Arrays;
import java.util.BitSet;

/**
 * The changes of a seen-id store that are not in RocksDB yet: a list in the order of the changelog,
 * with a hash index by id. It is a few primitive arrays, at 32 bytes a change.
 *
 * <p>An id is a 128-bit hash, here as its high and low halves. A change is named by its position.
 */
final class RecentIds {
  static final int NONE = -1;
  private static final int MIN_CAPACITY = 16;

  private final BitSet removals = new BitSet();

  /** For each change, the halves of its id and its time. */
  private long[] fields = new long[3 * MIN_CAPACITY];

  /** For each change, the one before it in its bucket. */
  private int[] previous = new int[MIN_CAPACITY];

  /** For each bucket, its newest change. An id's bucket is its leading bits. */
  private int[] newest = emptyBuckets(MIN_CAPACITY);

  private int size;

  int size() {
    return size;
  }

  void add(long high, long low, long time, boolean isRemoval) {
    if (size == previous.length) {
      grow();
    }
    fields[3 * size] = high;
    fields[3 * size + 1] = low;
    fields[3 * size + 2] = time;
    if (isRemoval) {
      removals.set(size);
    }
    link(size++);
  }

  /** The id's newest change, or {@link #NONE}. */
  int newestOf(long high, long low) {
    return find(newest[bucketOf(high)], high, low);
  }

  /** The same id's change before this one, or {@link #NONE}. */
  int before(int change) {
    return find(previous[change], high(change), low(change));
  }

  long high(int change) {
    return fields[3 * change];
  }

  long low(int change) {
    return fields[3 * change + 1];
  }

  long time(int change) {
    return fields[3 * change + 2];
  }

  boolean isRemoval(int change) {
    return removals.get(change);
  }

  /**
   * All changes, each id's oldest first. The ids are nearly sorted, which RocksDB inserts fastest.
   */
  int[] inKeyOrder() {
    int[] order = new int[size];
    int next = size;
    for (int bucket = newest.length - 1; bucket >= 0; bucket--) {
      for (int change = newest[bucket]; change != NONE; change = previous[change]) {
        order[--next] = change;
      }
    }
    return order;
  }

  private int find(int first, long high, long low) {
    int change = first;
    while (change != NONE && (high(change) != high || low(change) != low)) {
      change = previous[change];
    }
    return change;
  }

  private void grow() {
    fields = Arrays.copyOf(fields, 6 * size);
    previous = new int[2 * size];
    newest = emptyBuckets(2 * size);
    for (int change = 0; change < size; change++) {
      link(change);
    }
  }

  private void link(int change) {
    int bucket = bucketOf(high(change));
    previous[change] = newest[bucket];
    newest[bucket] = change;
  }

  private int bucketOf(long high) {
    return (int) (((high >>> 32) * newest.length) >>> 32);
  }

  private static int[] emptyBuckets(int count) {
    int[] buckets = new int[count];
    Arrays.fill(buckets, NONE);
    return buckets;
  }
}
