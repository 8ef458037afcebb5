package dev.lull.kstream;

import dev.lull.api.step.RecordOrigin;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.task.RoutingKey;
import dev.lull.streams.task.TaskContext;
import java.time.Duration;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.errors.LogAndFailProcessingExceptionHandler;
import org.apache.kafka.streams.errors.TaskCorruptedException;
import org.apache.kafka.streams.errors.TaskMigratedException;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;
import org.jspecify.annotations.Nullable;

/**
 * What a chain's processor sees of the user's task. It maps the names of stores, gives each input
 * an origin of its own, and keeps the application's exception handler from skipping Lull's work.
 */
final class ChainContext extends TaskContext {
  /**
   * Follows the topic in the origin of a further input from the same record. No topic name has it.
   */
  private static final char REPEAT_MARK = '#';

  private record Origin(String topic, int partition, long offset) implements RecordMetadata {}

  /** Streams offers only exceptions to a {@code ProcessingExceptionHandler}, and no errors. */
  private static final class ChainFailedError extends Error {
    private static final long serialVersionUID = 1;

    ChainFailedError(String name, RuntimeException cause) {
      super(
          "The steps of " + name + " have failed halfway through a change, which cannot be skipped",
          cause);
    }
  }

  private final String name;
  private final boolean isRouter;
  private final boolean handlerMaySkip;
  private @Nullable Origin origin;
  private @Nullable String lastTopic;
  private long lastOffset;
  private long repeats;
  private long punctuated;

  ChainContext(ProcessorContext<RoutingKey, byte[]> user, String chain, boolean isRouter) {
    super(user);
    this.name = isRouter ? chain + "." + InternalNames.ROUTER : chain;
    this.isRouter = isRouter;
    this.handlerMaySkip =
        !LogAndFailProcessingExceptionHandler.class.equals(
            user.appConfigs().get(StreamsConfig.PROCESSING_EXCEPTION_HANDLER_CLASS_CONFIG));
  }

  static String storePrefix(String chain) {
    return chain + ".";
  }

  /** The topic of an origin that {@link #startInput} gave. */
  static String topicOf(String originTopic) {
    int mark = originTopic.indexOf(REPEAT_MARK);
    return mark < 0 ? originTopic : originTopic.substring(0, mark);
  }

  /**
   * Sets and returns the origin of the next input. Ids are derived from origins, so each must
   * differ, even if a {@code flatMap} has made several inputs of one record, or a punctuation has
   * made one of none.
   *
   * @param ownTopic replaces the record's topic, because the engine knows a join's results by
   *     theirs
   */
  RecordOrigin startInput(@Nullable String ownTopic, long timestamp) {
    RecordMetadata metadata = streams().recordMetadata().orElse(null);
    String topic = metadata == null ? null : metadata.topic();
    long offset;
    if (metadata == null || topic == null || metadata.offset() < 0) {
      topic = "punctuation";
      punctuated = Math.max(punctuated + 1, streams().currentSystemTimeMs() * 1000);
      offset = punctuated;
    } else {
      offset = metadata.offset();
    }
    repeats = offset == lastOffset && topic.equals(lastTopic) ? repeats + 1 : 0;
    lastTopic = topic;
    lastOffset = offset;
    origin =
        new Origin(
            ownTopic != null ? ownTopic : repeats == 0 ? topic : topic + REPEAT_MARK + repeats,
            streams().taskId().partition(),
            offset);
    return new RecordOrigin(origin.topic, origin.partition, offset, timestamp);
  }

  /**
   * Calls one of Lull's processors. An exception leaves its state half changed and its punctuation
   * unscheduled, so the application's handler must not skip it. The same holds for a punctuation.
   */
  void process(Processor<RoutingKey, byte[], ?, ?> processor, Record<RoutingKey, byte[]> record) {
    try {
      processor.process(record);
    } catch (RuntimeException e) {
      throw unskippable(e);
    }
  }

  @Override
  public Cancellable schedule(Duration delay, Runnable action) {
    return super.schedule(
        delay,
        () -> {
          try {
            action.run();
          } catch (RuntimeException e) {
            throw unskippable(e);
          }
        });
  }

  /** Streams recovers from these two by itself, and discards the task's state. */
  private RuntimeException unskippable(RuntimeException e) {
    if (handlerMaySkip
        && !(e instanceof TaskCorruptedException || e instanceof TaskMigratedException)) {
      throw new ChainFailedError(name, e);
    }
    return e;
  }

  /**
   * Streams keeps a repartition topic's timestamps, and outages are found by the time of writing.
   */
  @Override
  public void forward(Record<RoutingKey, byte[]> record) {
    super.forward(
        isRouter && record.key().topic() == null
            ? record.withTimestamp(streams().currentSystemTimeMs())
            : record);
  }

  @Override
  public String name() {
    return streams().applicationId() + "." + name + "-" + streams().taskId();
  }

  @Override
  public RecordMetadata origin() {
    return origin == null ? super.origin() : origin;
  }

  @Override
  @SuppressWarnings("TypeParameterUnusedInFormals") // as in Streams
  public <S extends StateStore> S store(String store) {
    return super.store(storePrefix(name) + store);
  }
}
