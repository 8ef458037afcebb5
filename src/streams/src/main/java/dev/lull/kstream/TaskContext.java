package dev.lull.kstream;

import dev.lull.api.step.RecordOrigin;
import dev.lull.streams.progress.StreamsInternals;
import dev.lull.streams.task.RoutingKey;
import java.io.File;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.streams.StreamsMetrics;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.Punctuator;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.TaskId;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;
import org.jspecify.annotations.Nullable;

/**
 * The context that a chain's processor sees within the user's task. It maps the names of stores,
 * gives each input an origin of its own, and hands the output to a consumer.
 */
final class TaskContext implements ProcessorContext<RoutingKey, byte[]> {
  /**
   * Follows the topic in the origin of a further input from the same record. No topic name has it.
   */
  private static final char REPEAT_MARK = '#';

  private record Origin(String topic, int partition, long offset) implements RecordMetadata {}

  private final ProcessingContext user;
  private final String name;
  private final Consumer<Record<RoutingKey, byte[]>> output;
  private @Nullable Origin origin;
  private @Nullable String lastTopic;
  private long lastOffset;
  private long repeats;
  private long recordTime;
  private long punctuated;

  TaskContext(ProcessingContext user, String name, Consumer<Record<RoutingKey, byte[]>> output) {
    this.user = user;
    this.name = name;
    this.output = output;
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
    RecordMetadata metadata = user.recordMetadata().orElse(null);
    String topic = metadata == null ? null : metadata.topic();
    long offset;
    if (metadata == null || topic == null || metadata.offset() < 0) {
      topic = "punctuation";
      punctuated = Math.max(punctuated + 1, user.currentSystemTimeMs() * 1000);
      offset = punctuated;
    } else {
      offset = metadata.offset();
    }
    repeats = offset == lastOffset && topic.equals(lastTopic) ? repeats + 1 : 0;
    lastTopic = topic;
    lastOffset = offset;
    recordTime = timestamp;
    origin =
        new Origin(
            ownTopic != null ? ownTopic : repeats == 0 ? topic : topic + REPEAT_MARK + repeats,
            user.taskId().partition(),
            offset);
    return new RecordOrigin(origin.topic, origin.partition, offset, timestamp);
  }

  /** The timestamp of the last input. */
  long recordTime() {
    return recordTime;
  }

  /**
   * Calls one of Lull's processors. An exception leaves its state half changed and its punctuation
   * unscheduled, so the application's handler must not skip it. The same holds for a punctuation.
   */
  void process(Processor<RoutingKey, byte[], ?, ?> processor, Record<RoutingKey, byte[]> record) {
    try {
      processor.process(record);
    } catch (RuntimeException e) {
      throw StreamsInternals.unskippable(name, e);
    }
  }

  private Punctuator unskippable(Punctuator callback) {
    return time -> {
      try {
        callback.punctuate(time);
      } catch (RuntimeException e) {
        throw StreamsInternals.unskippable(name, e);
      }
    };
  }

  ProcessingContext userContext() {
    return user;
  }

  @Override
  @SuppressWarnings({
    "rawtypes",
    "unchecked"
  }) // Java has no syntax for the bound "V extends byte[]"
  public void forward(Record record) {
    output.accept(record);
  }

  @Override
  @SuppressWarnings({"rawtypes", "unchecked"}) // as above
  public void forward(Record record, String child) {
    output.accept(record);
  }

  /** Has the chain's name too, so that each processor of a task has a crash file of its own. */
  @Override
  public String applicationId() {
    return user.applicationId() + "." + name;
  }

  @Override
  public Optional<RecordMetadata> recordMetadata() {
    return origin == null ? user.recordMetadata() : Optional.of(origin);
  }

  @Override
  @SuppressWarnings("TypeParameterUnusedInFormals") // the interface declares it so
  public <S extends StateStore> S getStateStore(String store) {
    return user.getStateStore(storePrefix(name) + store);
  }

  @Override
  public TaskId taskId() {
    return user.taskId();
  }

  @Override
  public Serde<?> keySerde() {
    return user.keySerde();
  }

  @Override
  public Serde<?> valueSerde() {
    return user.valueSerde();
  }

  @Override
  public File stateDir() {
    return user.stateDir();
  }

  @Override
  public StreamsMetrics metrics() {
    return user.metrics();
  }

  @Override
  public Cancellable schedule(Duration interval, PunctuationType type, Punctuator callback) {
    return user.schedule(interval, type, unskippable(callback));
  }

  @Override
  public Cancellable schedule(
      Instant start, Duration interval, PunctuationType type, Punctuator callback) {
    return user.schedule(start, interval, type, unskippable(callback));
  }

  @Override
  public void commit() {
    user.commit();
  }

  @Override
  public Map<String, Object> appConfigs() {
    return user.appConfigs();
  }

  @Override
  public Map<String, Object> appConfigsWithPrefix(String prefix) {
    return user.appConfigsWithPrefix(prefix);
  }

  @Override
  public long currentSystemTimeMs() {
    return user.currentSystemTimeMs();
  }

  @Override
  public long currentStreamTimeMs() {
    return user.currentStreamTimeMs();
  }
}
