package dev.lull.engine;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.Message;
import dev.lull.api.step.RecordOrigin;

/**
 * Is told which record the engine works on, so that it can refuse one that keeps ending the
 * process.
 */
public interface CrashGuard {
  CrashGuard NONE = new CrashGuard() {};

  /** The stages of a record that are no step. A step's stage is its position. */
  int SIGNAL = -1;

  int DECODING = -2;

  /** The work with this id starts. It throws if that work has ended the process too often. */
  default void begin(long id) throws InvalidRecordException {}

  /** The work has ended, and the process has survived it. */
  default void end() {}

  /** Identifies one message at one stage. The results of one record differ by their ids. */
  static long idOf(Message message, int stage) {
    return idOf(
        message.origin(),
        message.lineage() instanceof Message.Result result
            ? 31 * result.id().hashCode() + stage
            : stage);
  }

  /**
   * The id is the same at every start, and never 0. A redriven record has a new timestamp, and so a
   * new id.
   */
  static long idOf(RecordOrigin origin, int stage) {
    long multiplier = 0x9E3779B97F4A7C15L;
    long id = (origin.topic().hashCode() * multiplier + origin.partition()) * multiplier;
    id = ((id + origin.offset()) * multiplier + origin.timestamp()) * multiplier + stage;
    return id == 0 ? 1 : id;
  }
}
