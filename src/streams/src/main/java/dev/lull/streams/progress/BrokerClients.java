package dev.lull.streams.progress;

import dev.lull.kafka.EndOffsetFetcher;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.Function;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.streams.StreamsConfig;

/**
 * The clients and the thread with which all tasks of an instance ask the brokers how far they have
 * got. They write nothing, and join no group.
 */
public final class BrokerClients implements AutoCloseable {
  static final int TIMEOUT_MILLIS = 5000;

  /** The settings of the main consumer that would disturb or slow down a single read. */
  private static final List<String> GROUP_SETTINGS =
      List.of(
          ConsumerConfig.GROUP_ID_CONFIG,
          ConsumerConfig.GROUP_INSTANCE_ID_CONFIG,
          ConsumerConfig.GROUP_PROTOCOL_CONFIG,
          ConsumerConfig.PARTITION_ASSIGNMENT_STRATEGY_CONFIG,
          ConsumerConfig.INTERCEPTOR_CLASSES_CONFIG,
          ConsumerConfig.FETCH_MIN_BYTES_CONFIG);

  final Admin admin;
  final ScheduledThreadPoolExecutor thread;
  final GapReader gaps;
  private final EndOffsetFetcher endOffsets;

  /** The caller closes {@code admin}. {@code consumers} is called only if a read is needed. */
  public BrokerClients(
      Admin admin, Function<Map<String, Object>, Consumer<byte[], byte[]>> consumers) {
    this.admin = admin;
    this.endOffsets = new EndOffsetFetcher(admin, "Timers wait");
    this.gaps = new GapReader(consumers);
    this.thread =
        new ScheduledThreadPoolExecutor(
            1,
            work -> {
              Thread created = new Thread(work, "lull-input-progress");
              created.setDaemon(true);
              return created;
            },
            new ThreadPoolExecutor.DiscardPolicy());
    thread.setRemoveOnCancelPolicy(true);
    thread.setExecuteExistingDelayedTasksAfterShutdownPolicy(false);
  }

  /** Settings that reach the brokers as the application's main consumer does, without its group. */
  public static Map<String, Object> consumerSettings(
      StreamsConfig application, String clientId, Map<String, Object> overrides) {
    Map<String, Object> settings = application.getMainConsumerConfigs("none", clientId, 0);
    GROUP_SETTINGS.forEach(settings::remove);
    settings.putAll(overrides);
    return settings;
  }

  public EndOffsetFetcher endOffsets() {
    return endOffsets;
  }

  @Override
  public void close() {
    endOffsets.close();
    // The thread runs this before it ends, since a consumer must stay on one thread.
    thread.execute(gaps::close);
    thread.shutdown();
  }
}
