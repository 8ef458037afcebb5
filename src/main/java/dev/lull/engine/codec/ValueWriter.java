package dev.lull.engine.codec;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.Message;
import dev.lull.api.step.StepConfig;

/** Serializes a pipeline's result to a record's value. Thread-safe. */
public interface ValueWriter {
  ValueWriter JSON = message -> message.value().bytes();

  byte[] write(Message message) throws InvalidRecordException;

  /**
   * Creates the writer. With a schema registry, this blocks until the output schema is registered.
   */
  static ValueWriter of(ValueFormats formats, StepConfig.OutputShape shape, String topic)
      throws InterruptedException {
    return formats.out() == ValueFormats.Out.JSON ? JSON : AvroWriter.of(shape, formats, topic);
  }

  /** Writes JSON, and rejects what does not fit the {@code messageSchema}. It calls no registry. */
  static ValueWriter forReplay(ValueFormats formats, StepConfig.OutputShape shape) {
    if (formats.messageSchema() == null) {
      return JSON;
    }
    ValueWriter avro =
        AvroWriter.singleObject(shape, OutputSchema.of(shape, formats.messageSchema()));
    return message -> {
      avro.write(message);
      return JSON.write(message);
    };
  }
}
