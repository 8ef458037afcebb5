package dev.lull.infra.kafka;

import dev.lull.api.fault.FatalException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.CreateTopicsOptions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.InvalidConfigurationException;
import org.apache.kafka.common.errors.InvalidRequestException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Creates topics from their {@link TopicSpec}, and brings existing ones in line with it. A setting
 * that the cluster refuses stops the start only if messages would be lost without it.
 */
final class TopicProvisioner {
  private static final Logger LOG = LoggerFactory.getLogger(TopicProvisioner.class);

  private final TopicAdmin topics;
  private final TopicMetadata metadata;
  private final Admin admin;
  private final KafkaCluster cluster;
  private final Set<String> compacted = ConcurrentHashMap.newKeySet();

  /** Each {@code topic setting} that was refused or warned about, so that this happens once. */
  private final Set<String> reported = ConcurrentHashMap.newKeySet();

  TopicProvisioner(TopicAdmin topics, TopicMetadata metadata, Admin admin, KafkaCluster cluster) {
    this.metadata = metadata;
    this.topics = topics;
    this.admin = admin;
    this.cluster = cluster;
  }

  boolean isCompacted(String topic) {
    return compacted.contains(topic);
  }

  void provision(List<TopicSpec> wanted) throws InterruptedException {
    List<String> names = wanted.stream().map(TopicSpec::name).toList();
    metadata.prefetchDescriptions(names);
    List<TopicSpec> missing = new ArrayList<>();
    for (TopicSpec topic : wanted) {
      if (topics.describe(topic.name()).isEmpty()) {
        missing.add(topic);
      }
    }
    List<NewTopic> accepted = new ArrayList<>();
    for (TopicSpec topic : missing) {
      accepted.add(withAcceptedSettings(topic));
    }
    topics.ensure(accepted);
    metadata.prefetchConfigs(names);
    for (TopicSpec topic : wanted) {
      check(topic);
    }
  }

  /**
   * Returns the topic without the settings that the cluster refuses. A refusal does not say in any
   * fixed form which setting it means, so each is tried in a request that creates nothing.
   */
  private NewTopic withAcceptedSettings(TopicSpec topic) throws InterruptedException {
    Map<String, String> wanted = topic.settings(cluster.topicSettings());
    if (refusal(topic, wanted).isEmpty()) {
      return topics.newTopic(topic.name(), topic.partitions(), wanted);
    }
    // The file's own settings are never left out, and a policy may depend on the cleanup policy.
    Map<String, String> accepted = new TreeMap<>(cluster.topicSettings());
    topic.rules().forEach(rule -> accepted.remove(rule.name()));
    if (TopicRule.isCompacted(wanted)) {
      accepted.put(TopicConfig.CLEANUP_POLICY_CONFIG, "compact");
    }
    Optional<String> refusal = refusal(topic, accepted);
    if (refusal.isPresent()) {
      throw FatalException.failed(
          "the cluster refuses to create the topic "
              + topic.name()
              + " with "
              + topic.partitions()
              + " partition(s) and the settings "
              + accepted
              + ": "
              + refusal.get());
    }
    for (Map.Entry<String, String> setting : wanted.entrySet()) {
      if (accepted.putIfAbsent(setting.getKey(), setting.getValue()) == null) {
        refusal(topic, accepted)
            .ifPresent(
                reason -> {
                  accepted.remove(setting.getKey());
                  reported.add(topic.name() + " " + setting.getKey());
                  LOG.warn(
                      "The topic {} is created without {}, which the cluster refuses: {}",
                      topic.name(),
                      setting,
                      reason);
                });
      }
    }
    return topics.newTopic(topic.name(), topic.partitions(), accepted);
  }

  /** Returns why the cluster would refuse these settings. Creating reports any other error. */
  private Optional<String> refusal(TopicSpec topic, Map<String, String> settings)
      throws InterruptedException {
    try {
      admin
          .createTopics(
              List.of(topics.newTopic(topic.name(), topic.partitions(), settings)),
              new CreateTopicsOptions().validateOnly(true))
          .all()
          .get();
      return Optional.empty();
    } catch (ExecutionException e) {
      return Optional.ofNullable(e.getCause())
          .filter(
              cause ->
                  cause instanceof PolicyViolationException
                      || cause instanceof InvalidRequestException
                      || cause.getClass() == InvalidConfigurationException.class)
          .map(cause -> String.valueOf(cause.getMessage()));
    }
  }

  private void check(TopicSpec topic) throws InterruptedException {
    Map<String, String> actual;
    try {
      actual = new HashMap<>(topics.settings(topic.name()));
    } catch (FatalException unreadable) {
      if (reported.add(topic.name())) {
        LOG.warn("A topic is used unchecked: {}", unreadable.getMessage());
      }
      return;
    }
    for (TopicRule rule : topic.checks(cluster.topicSettings())) {
      // A managed service may not report a setting at all.
      if (actual.containsKey(rule.name()) && !rule.isMet().test(actual)) {
        correct(topic, rule, actual);
      }
    }
    if (TopicRule.isCompacted(actual)) {
      compacted.add(topic.name());
    }
  }

  private void correct(TopicSpec topic, TopicRule rule, Map<String, String> actual)
      throws InterruptedException {
    String found = "topic " + topic.name() + " has " + rule.name() + "=" + actual.get(rule.name());
    String wanted = rule.name() + "=" + rule.value();
    boolean losesMessages = rule.losesMessages().test(actual);
    if (!reported.add(topic.name() + " " + rule.name()) && !losesMessages) {
      return;
    }
    String advice = "Set " + wanted + " on it.";
    if (rule.name().equals(TopicConfig.RETENTION_MS_CONFIG) && hasUnreadRecords(topic)) {
      advice = "A start that finds no unread records in it will set " + wanted + ".";
    } else if (topic.isInternal()) {
      try {
        topics.set(topic.name(), rule.name(), rule.value());
        actual.put(rule.name(), rule.value());
        String changed = "The {}, so {}. It was changed to {}.";
        if (losesMessages) {
          LOG.warn(changed, found, rule.otherwise(), rule.value());
        } else {
          LOG.info(changed, found, rule.otherwise(), rule.value());
        }
        return;
      } catch (FatalException refused) {
        advice = "Lull " + refused.getMessage();
      }
    }
    if (losesMessages) {
      throw FatalException.badUsage("the " + found + ", so " + rule.otherwise() + ". " + advice);
    }
    LOG.warn("The {}, so {}. {}", found, rule.otherwise(), advice);
  }

  private boolean hasUnreadRecords(TopicSpec topic) throws InterruptedException {
    String group = topic.readerGroup();
    return group != null
        && TopicScanner.countUnread(
                cluster,
                group,
                TopicScanner.partitions(topic.name(), topics.partitions(topic.name()).orElse(0)),
                record -> 1)
            > 0;
  }
}
