package dev.lull.engine;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.HeldMessage;
import dev.lull.engine.state.VisibleTable;
import java.util.List;

/**
 * Receives a pipeline's events, for metrics. Records that are reprocessed after an aborted
 * transaction are reported again.
 */
public interface PipelineListener {
  PipelineListener NONE = new PipelineListener() {};

  default void received(boolean isSignal) {}

  default void wroteOutput() {}

  default void setAside(String reason) {}

  default void sentDead(InvalidRecordException.Code code) {}

  /** A step released, at the time {@code now}, messages that it had held. */
  default void released(String step, String reason, List<HeldMessage> messages, long now) {}

  default void timerFired(long late) {}

  /** A table's number of slots has changed by {@code more}, which may be negative. */
  default void openSlotsChanged(VisibleTable table, int more) {}

  /**
   * The number of messages that wait for a step that this file lacks has changed by {@code more}.
   */
  default void dormantMessagesChanged(long more) {}
}
