package dev.lull.api.step;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/** A step's validated settings: what the engine must know about the step, and a factory for it. */
public interface StepConfig {
  /** The form of the values that leave a step, which picks their Avro schema. */
  enum OutputShape {
    VALUE,
    BATCH,
    ASSEMBLY
  }

  /** Starts the step for one partition. */
  Step start(StepContext context);

  /** Whether it keeps state, and so needs a name of its own in the pipeline. */
  default boolean keepsState() {
    return true;
  }

  /** How long the step's {@link SeenIds} are kept, in milliseconds, if it uses any. */
  default OptionalLong seenIdRetention() {
    return OptionalLong.empty();
  }

  /** A topic whose records enter the pipeline at this step. */
  default Optional<String> resultsTopic() {
    return Optional.empty();
  }

  /** The topics that the step writes to directly, beside the pipeline's output. */
  default List<String> outputTopics() {
    return List.of();
  }

  /** How long it waits for a {@code done} or {@code keepalive} signal, if it waits for one. */
  default OptionalLong doneTimeout() {
    return OptionalLong.empty();
  }

  /** How long it waits for the records of {@link #resultsTopic}. */
  default OptionalLong resultsTimeout() {
    return OptionalLong.empty();
  }

  /** Whether the step writes tasks to a topic, whose results a later step may wait for. */
  default boolean writesTasks() {
    return false;
  }

  default OutputShape outputShape(OutputShape incoming) {
    return incoming;
  }
}
