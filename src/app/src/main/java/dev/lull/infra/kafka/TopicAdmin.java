package dev.lull.infra.kafka;

import dev.lull.api.fault.FatalException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import org.apache.commons.lang3.math.NumberUtils;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.apache.kafka.streams.StreamsConfig;

/** Describes, creates and alters topics. Each error names the topic and the operation. */
public final class TopicAdmin implements TopicCatalog {
  /** The partition count of a new topic when nothing else determines one. */
  public static final int DEFAULT_PARTITIONS = 6;

  /** Kafka's default for {@code max.message.bytes}. */
  public static final long DEFAULT_MAX_MESSAGE_BYTES = 1_048_588;

  /** How long a new topic may take to be known to every broker. */
  private static final Duration METADATA_TIMEOUT = Duration.ofSeconds(20);

  private final Admin admin;
  private final KafkaCluster cluster;
  private final TopicMetadata metadata;
  private final TopicProvisioner provisioner;

  public TopicAdmin(Admin admin, KafkaCluster cluster) {
    this.admin = admin;
    this.cluster = cluster;
    this.metadata = new TopicMetadata(admin);
    this.provisioner = new TopicProvisioner(this, metadata, admin, cluster);
  }

  /**
   * Until {@link #stopCaching}, this thread reads each topic's description and settings only once,
   * and sees no change that others make.
   */
  public void startCaching() {
    metadata.startCaching();
  }

  /** While caching, describes these topics in one request, for the calls that follow. */
  public void prefetch(Collection<String> topics) {
    metadata.prefetchDescriptions(topics);
  }

  public void stopCaching() {
    metadata.stopCaching();
  }

  @Override
  public void provision(List<TopicSpec> topics) throws InterruptedException {
    provisioner.provision(topics);
  }

  KafkaCluster cluster() {
    return cluster;
  }

  /** Whether {@link #provision} found the topic to be compacted. It asks no broker. */
  public boolean isCompacted(String topic) {
    return provisioner.isCompacted(topic);
  }

  /** The id of the cluster, or an empty string if it reports none. */
  public String clusterId() throws InterruptedException {
    try {
      return Objects.toString(admin.describeCluster().clusterId().get(), "");
    } catch (ExecutionException e) {
      throw FatalException.from("cannot use " + cluster, e);
    }
  }

  public Map<TopicPartition, Long> offsets(
      Collection<TopicPartition> partitions,
      OffsetSpec which,
      IsolationLevel isolation,
      Duration timeout)
      throws InterruptedException, ExecutionException {
    Map<TopicPartition, OffsetSpec> wanted = new HashMap<>();
    partitions.forEach(partition -> wanted.put(partition, which));
    Map<TopicPartition, Long> offsets = new HashMap<>();
    admin
        .listOffsets(wanted, new ListOffsetsOptions(isolation).timeoutMs((int) timeout.toMillis()))
        .all()
        .get()
        .forEach((partition, found) -> offsets.put(partition, found.offset()));
    return offsets;
  }

  public Optional<TopicDescription> describe(String topic) throws InterruptedException {
    try {
      return Optional.of(metadata.description(topic).get());
    } catch (ExecutionException e) {
      if (e.getCause() instanceof UnknownTopicOrPartitionException) {
        return Optional.empty();
      }
      throw FatalException.from(
          "cannot describe the topic " + topic + permission("Describe", e), e);
    }
  }

  @Override
  public OptionalInt partitions(String topic) throws InterruptedException {
    return describe(topic).stream()
        .mapToInt(description -> description.partitions().size())
        .findFirst();
  }

  /** Returns an empty string if the broker does not report the setting. */
  public String setting(String topic, String name) throws InterruptedException {
    return settings(topic).getOrDefault(name, "");
  }

  Map<String, String> settings(String topic) throws InterruptedException {
    try {
      return metadata.config(topic).get().entries().stream()
          .filter(entry -> entry.value() != null)
          .collect(Collectors.toMap(ConfigEntry::name, ConfigEntry::value));
    } catch (ExecutionException e) {
      throw FatalException.from(
          "cannot read the settings of the topic " + topic + permission("DescribeConfigs", e), e);
    }
  }

  @Override
  public long maxMessageBytes(String topic) throws InterruptedException {
    return NumberUtils.toLong(
        setting(topic, TopicConfig.MAX_MESSAGE_BYTES_CONFIG), DEFAULT_MAX_MESSAGE_BYTES);
  }

  public void requireReadable(List<String> read, String reader) throws InterruptedException {
    requirePermission(read, AclOperation.READ, "Read", reader);
  }

  /**
   * Checks the Write permission and {@code max.message.bytes} at startup, so that a record does not
   * fail on them later.
   */
  public void requireWritable(List<String> written, long needed, String writer)
      throws InterruptedException {
    requirePermission(written, AclOperation.WRITE, "Write", writer);
    for (String topic : written) {
      long maxMessageBytes = maxMessageBytes(topic);
      if (maxMessageBytes < needed) {
        throw FatalException.badUsage(
            "the topic "
                + topic
                + " takes records of up to "
                + maxMessageBytes
                + " bytes, and "
                + writer
                + " may write "
                + needed
                + ". Raise the topic's max.message.bytes, or lower limits.record.");
      }
    }
  }

  void set(String topic, String name, String value) throws InterruptedException {
    try {
      AlterConfigOp change =
          new AlterConfigOp(new ConfigEntry(name, value), AlterConfigOp.OpType.SET);
      metadata.forget(topic);
      admin
          .incrementalAlterConfigs(Map.of(TopicMetadata.resource(topic), List.of(change)))
          .all()
          .get();
    } catch (ExecutionException e) {
      throw FatalException.from(
          "cannot set "
              + name
              + "="
              + value
              + " on the topic "
              + topic
              + permission("AlterConfigs", e),
          e);
    }
  }

  public void growTo(String topic, int count) throws InterruptedException {
    try {
      if (partitions(topic).orElseThrow() < count) {
        metadata.forget(topic);
        admin.createPartitions(Map.of(topic, NewPartitions.increaseTo(count))).all().get();
      }
    } catch (ExecutionException e) {
      throw FatalException.from(
          "cannot give the topic " + topic + " " + count + " partitions" + permission("Alter", e),
          e);
    }
  }

  /**
   * The definition of a topic, with the configured {@code replication.factor} or else the broker's
   * default.
   */
  public NewTopic newTopic(String name, int partitions, Map<String, String> settings) {
    Optional<Short> replicas =
        Optional.ofNullable(cluster.properties().get(StreamsConfig.REPLICATION_FACTOR_CONFIG))
            .map(Short::valueOf)
            .filter(n -> n > 0);
    return new NewTopic(name, Optional.of(partitions), replicas).configs(settings);
  }

  /** Creates the topics that are missing, and returns once they accept records. */
  public void ensure(Collection<NewTopic> topics) throws InterruptedException {
    describeAnew(topics.stream().map(NewTopic::name).toList());
    List<NewTopic> missing = new ArrayList<>();
    for (NewTopic topic : topics) {
      if (describe(topic.name()).isEmpty()) {
        missing.add(topic);
      }
    }
    for (Map.Entry<String, KafkaFuture<Void>> creation :
        admin.createTopics(missing).values().entrySet()) {
      try {
        creation.getValue().get();
      } catch (ExecutionException e) {
        // Another instance may be starting too.
        if (!(e.getCause() instanceof TopicExistsException)) {
          throw FatalException.from(
              "cannot create the topic " + creation.getKey() + permission("Create", e), e);
        }
      }
    }
    long deadline = System.nanoTime() + METADATA_TIMEOUT.toNanos();
    List<String> created = missing.stream().map(NewTopic::name).toList();
    describeAnew(created);
    for (NewTopic topic : missing) {
      while (describe(topic.name()).isEmpty()) {
        if (System.nanoTime() > deadline) {
          throw FatalException.failed(
              "the topic " + topic.name() + " was created, but the brokers do not know it");
        }
        Thread.sleep(20);
        describeAnew(created.subList(created.indexOf(topic.name()), created.size()));
      }
    }
    awaitLeaders(missing);
  }

  private void describeAnew(List<String> topics) {
    topics.forEach(metadata::forget);
    metadata.prefetchDescriptions(topics);
  }

  /**
   * Waits until every new partition has a leader. A partition that is still starting may reject a
   * producer's first batch and accept its second, after which the first stays out of sequence
   * forever.
   */
  private void awaitLeaders(List<NewTopic> created) throws InterruptedException {
    Map<TopicPartition, OffsetSpec> all = new HashMap<>();
    created.forEach(
        topic ->
            TopicScanner.partitions(topic.name(), topic.numPartitions())
                .forEach(partition -> all.put(partition, OffsetSpec.latest())));
    try {
      admin.listOffsets(all).all().get();
    } catch (ExecutionException e) {
      throw FatalException.from("a topic was created, but its partitions have no leader", e);
    }
  }

  private void requirePermission(
      List<String> topics, AclOperation operation, String permission, String component)
      throws InterruptedException {
    for (String topic : topics) {
      if (describe(topic)
          .map(TopicDescription::authorizedOperations)
          .filter(allowed -> !allowed.contains(operation))
          .isPresent()) {
        throw FatalException.failed(
            component + " lacks the permission " + permission + " on the topic " + topic);
      }
    }
  }

  /** Names the permission, but only if its lack is the cause. */
  private static String permission(String name, ExecutionException failure) {
    return failure.getCause() instanceof AuthorizationException
        ? " (it takes the permission " + name + ")"
        : "";
  }
}
