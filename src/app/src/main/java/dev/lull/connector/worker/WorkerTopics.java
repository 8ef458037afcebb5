package dev.lull.connector.worker;

import dev.lull.engine.DeadLetter;
import dev.lull.engine.DeadLetterTopic;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicCatalog;
import dev.lull.infra.kafka.TopicRule;
import dev.lull.infra.kafka.TopicSpec;
import java.util.List;
import org.apache.kafka.common.config.TopicConfig;

/** Declares the topics of a worker. */
final class WorkerTopics {
  private WorkerTopics() {}

  static void provision(WorkerConfig config, TopicCatalog topics) throws InterruptedException {
    long needed = config.limits.requiredMessageBytes();
    int partitions = topics.maxPartitions(config.from).orElse(TopicAdmin.DEFAULT_PARTITIONS);
    topics.ensureUserTopics(config.from, partitions, needed);
    long deadBytes =
        Math.max(needed, topics.largestMaxMessageBytes(config.from)) + DeadLetter.OVERHEAD;
    topics.provision(
        config.writes().stream()
            .map(
                topic ->
                    topic.equals(config.dead)
                        ? TopicSpec.deadLetters(topic, partitions, deadBytes)
                        : topic.equals(config.aside)
                            ? TopicSpec.aside(topic, partitions, needed)
                            : TopicSpec.user(topic, partitions, needed))
            .toList());
    topics.ensureUserTopics(config.chain.interrupts(), partitions, needed);
    long deadCapacity = topics.maxMessageBytes(config.dead);
    // Only a redrive of a very large record needs the size, and it fails with a clear error.
    topics.provision(
        List.of(
            TopicSpec.redrive(
                    DeadLetterTopic.redriveTopic(config.id()), 1, deadCapacity, config.id())
                .with(
                    TopicRule.atLeast(
                        TopicConfig.MAX_MESSAGE_BYTES_CONFIG,
                        deadCapacity,
                        "the largest dead records cannot be redriven"))));
  }
}
