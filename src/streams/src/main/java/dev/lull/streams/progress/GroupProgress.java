package dev.lull.streams.progress;

/**
 * What one task knows of all the others in a pipeline that repartitions. Used only on the task's
 * stream thread. The defaults know nothing, so that routers send heartbeats.
 */
public interface GroupProgress {
  default RouterOffsets routerOffsets() {
    return RouterOffsets.UNKNOWN;
  }

  /**
   * Whether this partition of the repartition topic has been processed as far as these offsets
   * cover.
   */
  default boolean hasProcessed(RouterOffsets offsets, int partition) {
    return false;
  }

  /**
   * The latest offsets that this task was seen to have processed while it was idle. The newest ones
   * may already cover the record that ends its idleness, and then cannot tell it the time.
   */
  default RouterOffsets offsetsWhileIdle() {
    return RouterOffsets.UNKNOWN;
  }

  /** Whether all partitions take watermarks from the offsets, so that an idle router may rest. */
  default boolean replacesHeartbeats() {
    return false;
  }

  /**
   * Whether the task is called after each poll. If not, it has to schedule its own punctuations.
   */
  default boolean wakesTask() {
    return false;
  }

  /** Sets the action from which a router forwards its batches before a commit. */
  default void beforeCommit(Runnable action) {}

  /** Whether a router may keep a batch. If so, that action will run before the next commit. */
  default boolean keepUntilCommit() {
    return false;
  }

  default void close() {}
}
