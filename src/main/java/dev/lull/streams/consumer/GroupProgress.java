package dev.lull.streams.consumer;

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
   * For a router that batches its records, which it may only while {@link #isUpgraded}. The action
   * may forward them.
   */
  default void beforeCommit(Runnable action) {}

  default void close() {}
}
