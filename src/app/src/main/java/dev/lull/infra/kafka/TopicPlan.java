package dev.lull.infra.kafka;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.common.config.TopicConfig;

/** The topics that a first start would create on an empty cluster. It contacts no broker. */
public final class TopicPlan implements TopicCatalog {
  private final Map<String, String> configured;
  private final Map<String, TopicSpec> topics = new TreeMap<>();

  /** {@code properties} are the file's Kafka properties. */
  public TopicPlan(Map<String, String> properties) {
    this.configured = new KafkaCluster("", properties).topicSettings();
  }

  @Override
  public void provision(List<TopicSpec> wanted) {
    wanted.forEach(topic -> topics.putIfAbsent(topic.name(), topic));
  }

  @Override
  public OptionalInt partitions(String topic) {
    return Stream.ofNullable(topics.get(topic)).mapToInt(TopicSpec::partitions).findFirst();
  }

  @Override
  public long maxMessageBytes(String topic) {
    return Long.parseLong(
        requireNonNull(
            requireNonNull(topics.get(topic))
                .settings(configured)
                .get(TopicConfig.MAX_MESSAGE_BYTES_CONFIG)));
  }

  /** One line for each topic, with the arguments of {@code kafka-topics.sh --create}. */
  public List<String> createArguments() {
    return topics.values().stream()
        .map(
            topic ->
                "--topic "
                    + topic.name()
                    + " --partitions "
                    + topic.partitions()
                    + topic.settings(configured).entrySet().stream()
                        .map(setting -> " --config " + setting)
                        .collect(Collectors.joining()))
        .toList();
  }
}
