package dev.lull.engine;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.Message;

/** Serializes a pipeline's result to a record's value. Thread-safe. */
public interface ValueWriter {
  ValueWriter JSON = message -> message.value().bytes();

  byte[] write(Message message) throws InvalidRecordException;
}
