package dev.lull.kstream;

import dev.lull.streams.progress.BrokerClients;
import dev.lull.streams.progress.BrokerProgress;
import java.time.Duration;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.streams.KafkaClientSupplier;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.StreamsMetrics;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The clients that all chains of one {@code KafkaStreams} instance share. Streams tells a library
 * nothing of an instance's life, so they are opened by its first task and closed with its last.
 */
final class InstanceClients {
  private static final Logger LOG = LoggerFactory.getLogger(LullSteps.class);

  /** Each instance has one object for its metrics, which all its tasks are given. */
  private static final IdentityHashMap<StreamsMetrics, InstanceClients> OPEN =
      new IdentityHashMap<>();

  /** Its constructor logs nothing. The instance has logged these settings already. */
  private static final class QuietConfig extends StreamsConfig {
    QuietConfig(Map<String, Object> settings) {
      super(settings, false);
    }
  }

  private final StreamsMetrics instance;
  private final Admin admin;
  private final BrokerClients clients;
  private final Map<String, BrokerProgress> chains = new ConcurrentHashMap<>();
  private int users;

  private InstanceClients(ProcessingContext context) {
    Map<String, Object> settings = new HashMap<>(context.appConfigs());
    settings.values().removeIf(Objects::isNull);
    // These include Streams' defaults. That of Streams 3.9 for retries is unused there, but here it
    // would count as the user's: it would log a warning, and keep the Admin from retrying.
    settings.remove(AdminClientConfig.RETRIES_CONFIG, 0);
    // These clients run no global thread, of which Streams 4.3 and later would warn once more.
    settings.put("processing.exception.handler.global.enabled", true);
    StreamsConfig config = new QuietConfig(settings);
    KafkaClientSupplier supplier = config.getKafkaClientSupplier();
    String clientId = context.applicationId() + "-lull-" + UUID.randomUUID();
    this.instance = context.metrics();
    this.admin = supplier.getAdmin(config.getAdminConfigs(clientId + "-admin"));
    this.clients =
        new BrokerClients(
            admin,
            overrides ->
                supplier.getRestoreConsumer(
                    BrokerClients.consumerSettings(config, clientId + "-consumer", overrides)));
    if (StreamsConfig.AT_LEAST_ONCE.equals(
        config.getString(StreamsConfig.PROCESSING_GUARANTEE_CONFIG))) {
      LOG.warn(
          "Under processing.guarantee=at_least_once, a crash can repeat the messages that Lull's steps hold, and lose them. Set exactly_once_v2.");
    }
  }

  /** The caller must {@link #release} the result. */
  static InstanceClients acquire(ProcessingContext context) {
    synchronized (OPEN) {
      InstanceClients shared =
          OPEN.computeIfAbsent(context.metrics(), first -> new InstanceClients(context));
      shared.users++;
      return shared;
    }
  }

  BrokerProgress progressOf(
      String chain, String application, BrokerProgress.@Nullable Repartition repartition) {
    return chains.computeIfAbsent(
        chain, first -> new BrokerProgress(clients, application, repartition, true));
  }

  void release() {
    synchronized (OPEN) {
      if (--users > 0) {
        return;
      }
      OPEN.remove(instance);
    }
    clients.close();
    admin.close(Duration.ZERO);
  }
}
