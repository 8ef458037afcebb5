package dev.lull.api.step;

import dev.lull.api.fault.InvalidRecordException;

/**
 * One step of one partition: a deterministic state machine that does no I/O, and takes the time
 * from its {@link StepContext}. Only the expression steps read another clock, to limit their CPU
 * time. A step is called on one thread, and never from within one of its own calls.
 *
 * <p>A method that throws an {@link InvalidRecordException} must not have changed any state. Its
 * message goes to the dead-letter topic.
 */
public interface Step {
  void onMessage(Message message) throws InvalidRecordException;

  /** Handles a record of the step's {@link StepConfig#resultsTopic}. */
  default void onResult(Message result) throws InvalidRecordException {
    throw new InvalidRecordException(
        InvalidRecordException.Code.STRANDED, "this step no longer reads results");
  }

  /** Handles any signal but an edit or a delete. The value is JSON null if the signal had none. */
  default Signal.Outcome onSignal(Signal signal, Message message) {
    return Signal.Outcome.SEEN;
  }

  /** Replaces the held message that has the edit's {@link StepConfig#messageId}. */
  default Signal.Outcome onEdit(Message edit) throws InvalidRecordException {
    return Signal.Outcome.SEEN;
  }

  /** No step has found this edit's message. Returns whether this one takes it as a new message. */
  default boolean onLateEdit(Message edit) throws InvalidRecordException {
    return false;
  }

  /** Removes the held message that has the delete's {@link StepConfig#messageId}. */
  default Signal.Outcome onDelete(Message delete) throws InvalidRecordException {
    return Signal.Outcome.SEEN;
  }

  /** For a step that filters messages: whether an edit may pass it on the way to a later step. */
  default boolean accepts(Message edit) throws InvalidRecordException {
    return true;
  }

  /** For a step that maps messages: maps an edit or a delete on the way to a later step. */
  default Message transform(Message signal) throws InvalidRecordException {
    return signal;
  }

  /**
   * The user has cancelled. A step that queues records sets those of this key aside for this
   * reason.
   */
  default void onCancel(String key, String reason) {}

  /** A later step sent the result with this id aside or dead, so no consumer will see it. */
  default void onDropped(String key, String id) {}

  /** A later step holds the result with this id back, for up to so long from now. */
  default void onDelayed(String key, String id, long millis) {}
}
