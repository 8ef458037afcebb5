package dev.lull.app.instance;

import dev.lull.api.report.StatusUpdate;
import dev.lull.connector.ConnectorConfig;
import dev.lull.connector.gateway.GatewayConfig;
import dev.lull.connector.worker.WorkerConfig;
import dev.lull.infra.kafka.TopicListing;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ScheduledExecutorService;
import org.apache.kafka.clients.admin.Admin;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reports the deleted topics of workers, collectors and uploads, whose clients wait for a missing
 * topic without end. The gateway is not watched, because it answers 503 when it cannot write.
 */
final class ConnectorTopicMonitor implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ConnectorTopicMonitor.class);
  private static final Duration INTERVAL = Duration.ofSeconds(5);

  private final Map<String, Set<String>> topicsByComponent = new HashMap<>();
  private final ScheduledExecutorService timer = ServiceThreads.timer("connector-topic-monitor");
  private volatile Map<String, String> blockedReasons = Map.of();

  /** Call this before {@link #start}. {@code component} is the connector's name in health. */
  void watch(String component, ConnectorConfig config, String application) {
    if (config instanceof GatewayConfig) {
      return;
    }
    Set<String> topics = new LinkedHashSet<>(config.reads());
    topics.addAll(config.writes());
    if (config instanceof WorkerConfig) {
      topics.add(StatusUpdate.topic(application));
    }
    topicsByComponent.put(component, topics);
  }

  void start(SharedResources resources) {
    if (!topicsByComponent.isEmpty()) {
      resources.repeat(
          timer, "monitor of connectors' topics", INTERVAL, () -> check(resources.admin()));
    }
  }

  /** The result of the last check that Kafka answered, by component. */
  Map<String, String> blockedReasons() {
    return blockedReasons;
  }

  private void check(Admin admin) {
    Set<String> all = new HashSet<>();
    topicsByComponent.values().forEach(all::addAll);
    try {
      TopicListing listing = TopicListing.fetch(admin, all);
      Map<String, String> found = new HashMap<>();
      topicsByComponent.forEach(
          (component, topics) ->
              listing.describeDeleted(topics).ifPresent(reason -> found.put(component, reason)));
      blockedReasons = found;
    } catch (ExecutionException outage) {
      LOG.debug("An outage has its own gauge and log line", outage);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  @Override
  public void close() {
    timer.shutdownNow();
  }
}
