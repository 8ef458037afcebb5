package dev.lull.engine.state;

import java.util.concurrent.atomic.AtomicLong;

/**
 * The heap that all partitions of a process may spend on their slots. Past it, new items go to
 * disk.
 */
public final class ItemHeapBudget {
  private final long limit;
  private final AtomicLong used = new AtomicLong();

  public ItemHeapBudget(long limit) {
    this.limit = limit;
  }

  /**
   * Four fifths of the heap less 256 MiB, and at least two fifths. The rest is for the slots that
   * come once it is spent, Kafka's buffers and the garbage collector.
   */
  public static ItemHeapBudget ofHeap() {
    long heap = Runtime.getRuntime().maxMemory();
    return new ItemHeapBudget(Math.max(heap / 5 * 2, heap / 5 * 4 - (256L << 20)));
  }

  /** Charges the bytes, which may be negative, and returns whether the budget is exceeded. */
  boolean add(long bytes) {
    return used.addAndGet(bytes) > limit;
  }
}
