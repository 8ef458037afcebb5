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
   * Whether every member of the group reads batches of records, and needs no regular heartbeats.
   */
  default boolean isUpgraded() {
    return false;
  }

  /**
   * Runs the action before each commit of a router, which may forward its batches from it. The
   * default never runs it, so a router may keep a batch only while {@link #isUpgraded}.
   */
  default void beforeCommit(Runnable action) {}

  default void close() {}
}
