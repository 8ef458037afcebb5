package dev.lull.infra.kafka;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.DescribeTopicsOptions;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.config.ConfigResource;
import org.jspecify.annotations.Nullable;

/**
 * Asks the brokers for topics' descriptions and settings. While it is caching, it asks for several
 * topics in one request, and for each only once. A start needs each answer about ten times.
 */
final class TopicMetadata {
  private final Admin admin;
  private final Map<String, KafkaFuture<TopicDescription>> descriptions = new ConcurrentHashMap<>();
  private final Map<String, KafkaFuture<Config>> configs = new ConcurrentHashMap<>();

  /** Other threads, such as the console's, always get a fresh answer. */
  private volatile @Nullable Thread cachingThread;

  TopicMetadata(Admin admin) {
    this.admin = admin;
  }

  void startCaching() {
    cachingThread = Thread.currentThread();
  }

  void stopCaching() {
    cachingThread = null;
    descriptions.clear();
    configs.clear();
  }

  KafkaFuture<TopicDescription> description(String topic) {
    prefetchDescriptions(List.of(topic));
    KafkaFuture<TopicDescription> cached = isCaching() ? descriptions.get(topic) : null;
    return cached != null ? cached : requireNonNull(describe(List.of(topic)).get(topic));
  }

  KafkaFuture<Config> config(String topic) {
    prefetchConfigs(List.of(topic));
    KafkaFuture<Config> cached = isCaching() ? configs.get(topic) : null;
    return cached != null ? cached : requireNonNull(describeConfigs(List.of(topic)).get(topic));
  }

  void prefetchDescriptions(Collection<String> topics) {
    if (isCaching()) {
      descriptions.putAll(describe(missingIn(descriptions, topics)));
    }
  }

  void prefetchConfigs(Collection<String> topics) {
    if (isCaching()) {
      configs.putAll(describeConfigs(missingIn(configs, topics)));
    }
  }

  /** Call this when the topic has changed, or may have. */
  void forget(String topic) {
    descriptions.remove(topic);
    configs.remove(topic);
  }

  static ConfigResource resource(String topic) {
    return new ConfigResource(ConfigResource.Type.TOPIC, topic);
  }

  private boolean isCaching() {
    return Thread.currentThread().equals(cachingThread);
  }

  private static List<String> missingIn(Map<String, ?> cache, Collection<String> topics) {
    return topics.stream().filter(topic -> !cache.containsKey(topic)).toList();
  }

  private Map<String, KafkaFuture<TopicDescription>> describe(List<String> topics) {
    return topics.isEmpty()
        ? Map.of()
        : admin
            .describeTopics(topics, new DescribeTopicsOptions().includeAuthorizedOperations(true))
            .topicNameValues();
  }

  private Map<String, KafkaFuture<Config>> describeConfigs(List<String> topics) {
    Map<String, KafkaFuture<Config>> byTopic = new HashMap<>();
    if (!topics.isEmpty()) {
      admin
          .describeConfigs(topics.stream().map(TopicMetadata::resource).toList())
          .values()
          .forEach((resource, config) -> byTopic.put(resource.name(), config));
    }
    return byTopic;
  }
}
