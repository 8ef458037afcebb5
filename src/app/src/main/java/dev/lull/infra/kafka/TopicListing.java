package dev.lull.infra.kafka;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.DescribeTopicsOptions;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/** Which of the topics that are in use still exist, and the partition count of each that does. */
public record TopicListing(Map<String, Integer> partitionCounts) {
  private static final int TIMEOUT_MILLIS = 4000;

  /** Asks the brokers, and throws if they do not answer. */
  public static TopicListing fetch(Admin admin, Collection<String> topics)
      throws InterruptedException, ExecutionException {
    Map<String, Integer> counts = new HashMap<>();
    for (KafkaFuture<TopicDescription> described :
        admin
            .describeTopics(topics, new DescribeTopicsOptions().timeoutMs(TIMEOUT_MILLIS))
            .topicNameValues()
            .values()) {
      try {
        counts.put(described.get().name(), described.get().partitions().size());
      } catch (ExecutionException e) {
        if (!(e.getCause() instanceof UnknownTopicOrPartitionException)) {
          throw e;
        }
      }
    }
    return new TopicListing(counts);
  }

  /** Names those of these topics that have been deleted, if any, and says what to do. */
  public Optional<String> describeDeleted(Collection<String> topics) {
    List<String> deleted =
        topics.stream().filter(topic -> !partitionCounts.containsKey(topic)).toList();
    return deleted.isEmpty()
        ? Optional.empty()
        : Optional.of(
            "the topic "
                + String.join(" and the topic ", deleted)
                + " no longer exist"
                + (deleted.size() == 1 ? "s" : "")
                + ". A restart creates what is missing, empty.");
  }
}
