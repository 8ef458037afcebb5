package dev.lull.streams.lifecycle;

import org.jspecify.annotations.Nullable;

/**
 * When one stream thread last polled and committed. That thread writes, and any thread may read.
 */
final class ThreadActivity {
  private final Runnable onCommit;
  private volatile long polledAt = System.currentTimeMillis();
  private volatile long uncommittedSince = Long.MAX_VALUE;
  private volatile @Nullable Thread thread;

  ThreadActivity(Runnable onCommit) {
    this.onCommit = onCommit;
  }

  void polled(boolean hasPartitions) {
    thread = Thread.currentThread();
    polledAt = System.currentTimeMillis();
    if (!hasPartitions) {
      uncommittedSince = Long.MAX_VALUE;
    }
  }

  /** An aborted transaction is still to be repeated, so only a commit ends the wait. */
  void beganTransaction() {
    uncommittedSince = Math.min(uncommittedSince, System.currentTimeMillis());
  }

  void committed() {
    uncommittedSince = Long.MAX_VALUE;
    onCommit.run();
  }

  long polledAt() {
    return polledAt;
  }

  /** When the first transaction since the last commit began, or {@link Long#MAX_VALUE}. */
  long uncommittedSince() {
    return uncommittedSince;
  }

  boolean hasEnded() {
    Thread polling = thread;
    return polling != null && !polling.isAlive();
  }
}
