package dev.lull.connector;

import dev.lull.api.setting.ConfigProblem;
import dev.lull.engine.DeadLetterTopic;
import dev.lull.engine.StartAt;
import dev.lull.infra.kafka.TopicCatalog;
import dev.lull.infra.service.Service;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.search.Search;
import java.util.List;
import java.util.Optional;

/** The validated settings of a connector: the gateway, a worker, a collector or an upload. */
public interface ConnectorConfig {
  /** The kind of connector, such as {@code worker}. */
  String kind();

  String name();

  /** The user topics that the connector reads. */
  default List<String> reads() {
    return List.of();
  }

  /** The user topics that the connector writes. */
  List<String> writes();

  /** Warnings about settings that are valid but probably a mistake. */
  default List<ConfigProblem> warnings() {
    return List.of();
  }

  /** These settings in a file that has these connectors, this one included. */
  default ConnectorConfig among(List<ConnectorConfig> connectors) {
    return this;
  }

  default Optional<DeadLetterTopic> deadLetterTopic() {
    return Optional.empty();
  }

  /** Finds the connector's counters. Each has an {@code outcome} tag. */
  Search outcomes(MeterRegistry meters);

  /** Where a connector with a consumer group begins at its first start. */
  default StartAt startAt() {
    return StartAt.EARLIEST;
  }

  /** Declares the topics that the connector needs. It is called before {@link #start}. */
  void provisionTopics(TopicCatalog topics) throws InterruptedException;

  Service start(SharedResources resources) throws InterruptedException;
}
