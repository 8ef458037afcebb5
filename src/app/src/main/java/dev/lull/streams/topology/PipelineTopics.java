package dev.lull.streams.topology;

import dev.lull.api.fault.FatalException;
import dev.lull.engine.DeadLetter;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicCatalog;
import dev.lull.infra.kafka.TopicSpec;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.task.PartitionCounts;
import dev.lull.streams.task.TaskInput;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.TreeMap;
import org.apache.kafka.common.config.TopicConfig;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Creates a pipeline's missing topics, and checks the settings and permissions of the existing
 * ones.
 */
public final class PipelineTopics {
  private static final Logger LOG = LoggerFactory.getLogger(PipelineTopics.class);

  /**
   * What the pipeline needs to know about its topics.
   *
   * @param deadLetterMaxBytes the dead-letter topic's {@code max.message.bytes}
   * @param stateId changes when the changelog topic is created anew, as on another cluster
   */
  public record Prepared(PartitionCounts partitions, long deadLetterMaxBytes, String stateId) {}

  private final TopicAdmin topics;

  private final Pipeline pipeline;
  private final InternalNames names;

  public PipelineTopics(TopicAdmin topics, Pipeline pipeline) {
    this.topics = topics;

    this.pipeline = pipeline;
    this.names = new InternalNames(pipeline.id());
  }

  /** The topic that stores each pipeline's state layout. */
  public static TopicSpec layoutTopic(String application) {
    return TopicSpec.table(
        InternalNames.layoutTopic(application),
        "a changed file that strands messages may go unnoticed");
  }

  /**
   * Declares all topics of a pipeline, and returns the internal ones. Streams would create most of
   * those, but only during a rebalance, and a static member that restarts with a changed
   * configuration causes none.
   */
  public static List<TopicSpec> provision(Pipeline pipeline, TopicCatalog topics)
      throws InterruptedException {
    int partitions =
        pipeline
            .partitions()
            .orElse(
                topics.maxPartitions(pipeline.inputTopics()).orElse(TopicAdmin.DEFAULT_PARTITIONS));
    long needed = pipeline.limits().requiredMessageBytes();
    topics.ensureUserTopics(pipeline.inputTopics(), partitions, needed);
    Pipeline.Outputs outputs = pipeline.outputs();
    long deadBytes =
        Math.max(topics.largestMaxMessageBytes(pipeline.inputTopics()), needed)
            + DeadLetter.OVERHEAD;
    topics.provision(
        List.of(
            TopicSpec.deadLetters(outputs.dead(), partitions, deadBytes),
            TopicSpec.aside(outputs.aside(), partitions, needed)));
    topics.ensureUserTopics(pipeline.outputTopics(), partitions, needed);

    List<TopicSpec> internal =
        new InternalTopics(
                pipeline,
                taskCount(pipeline, topics, partitions),
                topics.maxMessageBytes(outputs.dead()))
            .all();
    topics.provision(internal);
    return internal;
  }

  /** See {@link #unevenInputs} for {@code usesStreamsProtocol}. */
  public Prepared prepare(boolean usesStreamsProtocol) throws InterruptedException {
    List<String> internal = provision(pipeline, topics).stream().map(TopicSpec::name).toList();
    String owner = "the pipeline " + pipeline.name();
    topics.requireReadable(pipeline.inputTopics(), owner);
    checkMaxMessageBytes(topics.largestMaxMessageBytes(pipeline.inputTopics()));
    topics.requireReadable(internal, owner);
    topics.requireWritable(internal, 0, owner);
    int tasks = topics.partitions(names.changelog(InternalNames.SLOTS)).orElseThrow();
    requireCopartitioned(internal, tasks);
    if (!pipeline.repartitions()) {
      topics.growTo(pipeline.redriveTopic(), tasks);
    } else if (usesStreamsProtocol) {
      topics.growTo(
          pipeline.redriveTopic(), topics.maxPartitions(pipeline.inputTopics()).orElseThrow());
      Map<String, Integer> counts = new HashMap<>();
      for (String topic : TaskInput.topics(pipeline)) {
        counts.put(topic, topics.partitions(topic).orElseThrow());
      }
      Optional<String> uneven = unevenInputs(pipeline, counts);
      if (uneven.isPresent()) {
        throw FatalException.badUsage(owner + " cannot start: " + uneven.get());
      }
    }
    boolean usesLogAppendTime = true;
    for (String input : pipeline.inputTopics()) {
      usesLogAppendTime &=
          topics.setting(input, TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG).equals("LogAppendTime");
    }
    String dead = pipeline.outputs().dead();
    int sources = topics.maxPartitions(TaskInput.topics(pipeline)).orElseThrow();
    String stateId =
        topics.describe(names.changelog(InternalNames.SLOTS)).orElseThrow().topicId().toString();
    return new Prepared(
        new PartitionCounts(sources, tasks, usesLogAppendTime),
        topics.maxMessageBytes(dead),
        stateId);
  }

  /**
   * Under the group protocol {@code streams}, Kafka Streams gives each task its partition number of
   * every input, even of one that has fewer partitions. The task then waits for that partition for
   * ever.
   */
  public static Optional<String> unevenInputs(Pipeline pipeline, Map<String, Integer> counts) {
    Map<String, Integer> ofInputs = new TreeMap<>(counts);
    ofInputs.keySet().retainAll(TaskInput.topics(pipeline));
    return Set.copyOf(ofInputs.values()).size() <= 1
        ? Optional.empty()
        : Optional.of(
            "under group.protocol=streams, all topics that it reads need the same number of partitions, and they have "
                + ofInputs
                + ". Add partitions to the smaller ones, or use the classic protocol.");
  }

  /**
   * Topics that were created beforehand may differ, and Streams would then advise its reset tool.
   */
  private void requireCopartitioned(List<String> internal, int tasks) throws InterruptedException {
    for (String topic : internal) {
      int found = topics.partitions(topic).orElseThrow();
      boolean isRedrive = topic.equals(pipeline.redriveTopic());
      if (isRedrive ? found > tasks && !pipeline.repartitions() : found != tasks) {
        throw FatalException.badUsage(
            "the topic "
                + topic
                + " has "
                + found
                + " partition(s), and the pipeline "
                + pipeline.name()
                + " has its state in "
                + tasks
                + ". Create it with "
                + tasks
                + ".");
      }
    }
  }

  private static int taskCount(Pipeline pipeline, TopicCatalog topics, int newTopicPartitions)
      throws InterruptedException {
    int inputPartitions = topics.maxPartitions(pipeline.inputTopics()).orElseThrow();
    OptionalInt stored =
        topics.partitions(new InternalNames(pipeline.id()).changelog(InternalNames.SLOTS));
    if (pipeline.repartitions()) {
      return stored.orElse(newTopicPartitions);
    }
    if (stored.isPresent() && stored.getAsInt() != inputPartitions) {
      throw FatalException.badUsage(
          "the pipeline "
              + pipeline.name()
              + " has its state in "
              + stored.getAsInt()
              + " partitions, and "
              + pipeline.from().get(0)
              + " has "
              + inputPartitions
              + ". Set 'repartition: true' on the pipeline, which works with any number.");
    }
    return inputPartitions;
  }

  private void checkMaxMessageBytes(long largestInput) throws InterruptedException {
    topics.requireWritable(
        pipeline.outputTopics(),
        pipeline.limits().requiredMessageBytes(),
        "the pipeline " + pipeline.name());
    String dead = pipeline.outputs().dead();
    if (topics.maxMessageBytes(dead) < largestInput + DeadLetter.OVERHEAD) {
      LOG.warn(
          "The largest input records would be cut short in {}. Raise its max.message.bytes to {}.",
          dead,
          largestInput + DeadLetter.OVERHEAD);
    }
  }
}
