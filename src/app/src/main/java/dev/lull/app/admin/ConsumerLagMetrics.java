package dev.lull.app.admin;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.lull.app.config.Configuration;
import dev.lull.connector.ConnectorConfig;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.infra.service.SharedResources;
import dev.lull.streams.store.InternalNames;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.DescribeClusterOptions;
import org.apache.kafka.clients.admin.DescribeTopicsOptions;
import org.apache.kafka.clients.admin.ListConsumerGroupOffsetsOptions;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.ListOffsetsResult.ListOffsetsResultInfo;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/**
 * Gauges for the consumer lag of each pipeline and worker across all instances, and for whether
 * Kafka is reachable. Reading a gauge queries the brokers, because a consumer's own lag reads 0
 * throughout an outage.
 */
final class ConsumerLagMetrics {
  private static final int TIMEOUT_MILLIS = 2000;
  private static final Duration CACHE_TTL = Duration.ofSeconds(1);

  private static final Duration OVERDUE_AFTER = Duration.ofMinutes(1);

  private final Admin admin;
  private final Cache<String, Double> cache =
      Caffeine.newBuilder().expireAfterWrite(CACHE_TTL).build();

  ConsumerLagMetrics(Configuration file, SharedResources resources) {
    this.admin = resources.admin();
    MeterRegistry meters = resources.meters();
    Gauge.builder("lull.kafka.up", () -> isKafkaUp() ? 1 : 0)
        .description("Whether the brokers answer")
        .register(meters);
    for (Pipeline pipeline : file.pipelines()) {
      Stream<String> repartitionTopic =
          pipeline.repartitions()
              ? Stream.of(new InternalNames(pipeline.id()).repartitionTopic())
              : Stream.empty();
      registerLagGauge(
          meters,
          "pipeline",
          pipeline.name(),
          pipeline.id(),
          Stream.concat(pipeline.inputTopics().stream(), repartitionTopic).toList());
    }
    for (ConnectorConfig config : file.connectors()) {
      config
          .deadLetterTopic()
          .ifPresent(
              deadLetters -> {
                registerLagGauge(
                    meters, config.kind(), config.name(), deadLetters.owner(), config.reads());
                registerOverdueGauge(meters, config, deadLetters.owner());
              });
    }
  }

  boolean isKafkaUp() {
    return !cached(
            "",
            () ->
                admin
                    .describeCluster(new DescribeClusterOptions().timeoutMs(TIMEOUT_MILLIS))
                    .nodes()
                    .get()
                    .size())
        .isNaN();
  }

  private void registerLagGauge(
      MeterRegistry meters, String kind, String name, String group, List<String> topics) {
    Gauge.builder(
            "lull.lag.offsets",
            () ->
                isKafkaUp()
                    ? cached(group, () -> lagOf(group, topics, OffsetSpec.latest()))
                    : Double.NaN)
        .description(
            "Offsets of the input that are not committed yet, transaction markers included")
        .tags("kind", kind, "name", name)
        .register(meters);
  }

  /**
   * Shows that a worker is held up, in whichever copy and for whatever reason. A pipeline has no
   * such gauge, because it does not commit past a transaction marker at the end of its input.
   */
  private void registerOverdueGauge(MeterRegistry meters, ConnectorConfig config, String group) {
    Query overdue =
        () ->
            lagOf(
                group,
                config.reads(),
                OffsetSpec.forTimestamp(System.currentTimeMillis() - OVERDUE_AFTER.toMillis()));
    Gauge.builder(
            "lull.lag.overdue.offsets",
            () -> isKafkaUp() ? cached("overdue " + group, overdue) : Double.NaN)
        .description("The part of a worker's lag that is over a minute old")
        .tags("kind", config.kind(), "name", config.name())
        .register(meters);
  }

  private interface Query {
    long run() throws InterruptedException, ExecutionException;
  }

  private Double cached(String name, Query query) {
    return cache.get(
        name,
        stale -> {
          try {
            return (double) query.run();
          } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return Double.NaN;
          } catch (ExecutionException unknown) {
            return Double.NaN;
          }
        });
  }

  /** The uncommitted offsets before {@code upTo}, or all where a partition has no such offset. */
  private long lagOf(String group, List<String> topics, OffsetSpec upTo)
      throws InterruptedException, ExecutionException {
    List<TopicPartition> partitions =
        admin
            .describeTopics(topics, new DescribeTopicsOptions().timeoutMs(TIMEOUT_MILLIS))
            .allTopicNames()
            .get()
            .values()
            .stream()
            .flatMap(
                topic -> TopicScanner.partitions(topic.name(), topic.partitions().size()).stream())
            .toList();
    Map<TopicPartition, ListOffsetsResultInfo> starts = offsets(partitions, OffsetSpec.earliest());
    Map<TopicPartition, ListOffsetsResultInfo> ends =
        new HashMap<>(offsets(partitions, OffsetSpec.latest()));
    if (upTo instanceof OffsetSpec.TimestampSpec) {
      offsets(partitions, upTo)
          .forEach(
              (partition, found) -> {
                if (found.offset() >= 0) {
                  ends.put(partition, found);
                }
              });
    }
    Map<TopicPartition, OffsetAndMetadata> committed =
        admin
            .listConsumerGroupOffsets(
                group, new ListConsumerGroupOffsetsOptions().timeoutMs(TIMEOUT_MILLIS))
            .partitionsToOffsetAndMetadata()
            .get();
    long lag = 0;
    for (TopicPartition partition : partitions) {
      OffsetAndMetadata committedOffset = committed.get(partition);
      lag +=
          Math.max(
              0,
              requireNonNull(ends.get(partition)).offset()
                  - Math.max(
                      committedOffset == null ? 0 : committedOffset.offset(),
                      requireNonNull(starts.get(partition)).offset()));
    }
    return lag;
  }

  private Map<TopicPartition, ListOffsetsResultInfo> offsets(
      List<TopicPartition> partitions, OffsetSpec which)
      throws InterruptedException, ExecutionException {
    return admin
        .listOffsets(
            partitions.stream()
                .collect(Collectors.toMap(partition -> partition, partition -> which)),
            new ListOffsetsOptions().timeoutMs(TIMEOUT_MILLIS))
        .all()
        .get();
  }
}
