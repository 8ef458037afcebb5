package dev.lull.streams.task;

import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * Limits how long one stream thread works within a transaction, however many timers are due. A
 * thread that passed the transaction timeout of 10 s would be fenced, restart, and meet the same
 * work again.
 */
public final class TransactionTimeBudget {
  /** How long one task may work before the thread's other tasks get a turn. */
  private static final long SLICE_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  /**
   * How much longer each budget is than the one before: the commit interval, records, punctuations.
   */
  private static final long MARGIN_MILLIS = 1000;

  /**
   * After this much time in a transaction, arriving records are buffered and not processed. Streams
   * may deliver 1,000 more before it commits.
   */
  private final long recordBudgetNanos;

  /**
   * Larger than the budget for records, so that every task's punctuation still gets a slice after
   * records have used theirs.
   */
  private final long punctuationBudgetNanos;

  private final long sliceNanos;
  private boolean working;
  private long workingSince;

  /** A budget that is never spent, and whose slices never end. */
  public static TransactionTimeBudget unlimited() {
    return new TransactionTimeBudget(Integer.MAX_VALUE, Long.MAX_VALUE);
  }

  public TransactionTimeBudget(long commitIntervalMillis) {
    this(commitIntervalMillis, SLICE_NANOS);
  }

  private TransactionTimeBudget(long commitIntervalMillis, long sliceNanos) {
    this.sliceNanos = sliceNanos;
    long interval = Math.min(commitIntervalMillis, Integer.MAX_VALUE);
    this.recordBudgetNanos = TimeUnit.MILLISECONDS.toNanos(interval + MARGIN_MILLIS);
    this.punctuationBudgetNanos = TimeUnit.MILLISECONDS.toNanos(interval + 2 * MARGIN_MILLIS);
  }

  BooleanSupplier sliceForRecord() {
    return slice(recordBudgetNanos);
  }

  BooleanSupplier sliceForPunctuation() {
    return slice(punctuationBudgetNanos);
  }

  /** Whether the thread should commit, even if the commit interval has not passed. */
  boolean isSpent() {
    return working && System.nanoTime() - workingSince > recordBudgetNanos;
  }

  void committed() {
    working = false;
  }

  private BooleanSupplier slice(long budget) {
    long now = System.nanoTime();
    if (!working) {
      working = true;
      workingSince = now;
    }
    long length = Math.min(sliceNanos, workingSince + budget - now);
    return new BooleanSupplier() {
      private boolean begun;

      /**
       * The first call does not read the clock: it has just been read, and most records need only
       * one call.
       */
      @Override
      public boolean getAsBoolean() {
        boolean first = !begun;
        begun = true;
        return (first ? 0 : System.nanoTime() - now) < length;
      }
    };
  }
}
