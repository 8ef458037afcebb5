package dev.lull.infra.kafka;

import java.util.List;
import java.util.OptionalInt;
import java.util.stream.IntStream;

/**
 * Where pipelines and connectors declare their topics: on a cluster ({@link TopicAdmin}), or in a
 * list of what a first start would create ({@link TopicPlan}).
 */
public interface TopicCatalog {
  /** Creates the topics that are missing, and checks the others. */
  void provision(List<TopicSpec> topics) throws InterruptedException;

  /** Returns nothing if the topic does not exist. */
  OptionalInt partitions(String topic) throws InterruptedException;

  /** The topic's {@code max.message.bytes}. */
  long maxMessageBytes(String topic) throws InterruptedException;

  default void ensureUserTopics(List<String> names, int partitions, long maxMessageBytes)
      throws InterruptedException {
    provision(
        names.stream()
            .distinct()
            .map(name -> TopicSpec.user(name, partitions, maxMessageBytes))
            .toList());
  }

  default OptionalInt maxPartitions(List<String> topics) throws InterruptedException {
    IntStream.Builder counts = IntStream.builder();
    for (String topic : topics) {
      partitions(topic).ifPresent(counts);
    }
    return counts.build().max();
  }

  default long largestMaxMessageBytes(List<String> topics) throws InterruptedException {
    long largest = 0;
    for (String topic : topics) {
      largest = Math.max(largest, maxMessageBytes(topic));
    }
    return largest;
  }
}
