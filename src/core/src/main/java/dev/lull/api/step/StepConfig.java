package dev.lull.api.step;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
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

  /** The one of those that tells workers to drop the call for a turn. */
  default Optional<String> interruptsTopic() {
    return Optional.empty();
  }

  /** Where a message's id is, if the step takes {@code edit} and {@code delete} signals. */
  default Optional<FieldSelector> messageId() {
    return Optional.empty();
  }

  /** Where a message's text is, if the step reads one. */
  default Optional<FieldPath> messageText() {
    return Optional.empty();
  }

  /** The one of {@link #outputTopics} that gets the replies that stand. */
  default Optional<String> repliesTopic() {
    return Optional.empty();
  }

  /** Whether it lets a key have only one batch in flight. */
  default boolean holdsTurns() {
    return false;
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
