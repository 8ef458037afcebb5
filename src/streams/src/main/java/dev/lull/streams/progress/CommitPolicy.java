package dev.lull.streams.progress;

import java.util.LinkedHashSet;
import java.util.Set;
import org.apache.kafka.streams.processor.Cancellable;

/**
 * Decides when one stream thread commits. Results become visible only after a commit, and a commit
 * costs as much as processing thousands of records. So results of live traffic are committed at
 * once. A backlog is committed at the longer {@code commit.interval.ms}, within which most windows
 * open and close without ever being stored.
 */
public final class CommitPolicy {
  /** The minimum time from the end of one commit of live results to the start of the next. */
  public static final long LIVE_INTERVAL_MILLIS = 15;

  /**
   * The same after a commit of few results. A turn needs three commits in a row, and under light
   * traffic a longer pause would gather nothing more. It leaves the brokers time to complete the
   * transaction before the next begins.
   */
  private static final long LIGHT_INTERVAL_MILLIS = 3;

  private static final int MAX_LIGHT_RESULTS = 10;

  /**
   * Lull's default for {@code commit.interval.ms}, which applies when no live result is waiting.
   */
  public static final long BACKLOG_INTERVAL_MILLIS = 1000;

  private final Set<Runnable> preparations = new LinkedHashSet<>();

  private final boolean commitsEarly;
  private long results;
  private long interval = LIGHT_INTERVAL_MILLIS;
  private long committedAt;

  public CommitPolicy() {
    this(true);
  }

  private CommitPolicy(boolean commitsEarly) {
    this.commitsEarly = commitsEarly;
  }

  /** A policy that requests no commit, and so leaves all of them to {@code commit.interval.ms}. */
  public static CommitPolicy intervalOnly() {
    return new CommitPolicy(false);
  }

  public void wroteResult() {
    results += commitsEarly ? 1 : 0;
  }

  public void committed(long now) {
    committedAt = now;
  }

  /**
   * Returns whether the caller should commit now, and if so counts the commit as made. Call it only
   * when the thread has no backlog.
   */
  public boolean claimCommit(long now) {
    if (now < dueAt()) {
      return false;
    }
    interval = results <= MAX_LIGHT_RESULTS ? LIGHT_INTERVAL_MILLIS : LIVE_INTERVAL_MILLIS;
    results = 0;
    committedAt = now;
    return true;
  }

  /**
   * Call this between events, before requesting a commit. Streams would have one task write its
   * changes, wait for the brokers, and only then turn to the next task. After this, one round trip
   * serves them all.
   */
  public void prepareCommit() {
    preparations.forEach(Runnable::run);
  }

  /**
   * Makes {@link #prepareCommit} run this action, which writes one task's buffered changes, until
   * the result is cancelled.
   */
  public Cancellable addPreparation(Runnable action) {
    preparations.add(action);
    return () -> preparations.remove(action);
  }

  /**
   * The wall time at which the next commit is due, or {@link Long#MAX_VALUE} if there is no result
   * to commit.
   */
  public long dueAt() {
    return results > 0 ? committedAt + interval : Long.MAX_VALUE;
  }
}
