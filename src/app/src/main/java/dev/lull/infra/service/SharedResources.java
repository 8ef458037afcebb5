package dev.lull.infra.service;

import dev.lull.api.fault.FatalException;
import dev.lull.api.lock.LockService;
import dev.lull.infra.files.InstanceDirectory;
import dev.lull.infra.kafka.AuthorizationErrors;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.RecordPublisher;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.redis.RedisConnection;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalInt;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The resources that all services of one process share.
 *
 * @param redis null unless Redis is configured
 * @param httpPort the port from the command line, which overrides the configured one
 * @param onFatalError stops the process after an error that a retry cannot fix
 */
public record SharedResources(
    String application,
    KafkaCluster cluster,
    Admin admin,
    TopicAdmin topics,
    InstanceDirectory instanceDirectory,
    @Nullable RedisConnection redis,
    LockService locks,
    MeterRegistry meters,
    KafkaMeters kafkaMeters,
    OptionalInt httpPort,
    Consumer<FatalException> onFatalError) {

  /** A consumer with static membership of a group, so that a restarted process rejoins at once. */
  public KafkaConsumer<byte[], byte[]> groupConsumer(String group, Map<String, Object> overrides) {
    Map<String, Object> settings = new HashMap<>(overrides);
    settings.put(ConsumerConfig.GROUP_ID_CONFIG, group);
    Map.of(
            ConsumerConfig.GROUP_INSTANCE_ID_CONFIG,
            instanceDirectory.instanceId(),
            ConsumerConfig.SESSION_TIMEOUT_MS_CONFIG,
            "10000",
            ConsumerConfig.HEARTBEAT_INTERVAL_MS_CONFIG,
            "1000",
            ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG,
            "500")
        .forEach(
            (name, defaultValue) ->
                settings.put(
                    name,
                    cluster
                        .prefixed("consumer.")
                        .getOrDefault(
                            name, cluster.properties().getOrDefault(name, defaultValue))));
    return cluster.consumer(settings);
  }

  /** A connector's publisher that retries through any outage, and whose metrics are exported. */
  public RecordPublisher retryingPublisher(String connector) {
    RecordPublisher publisher = RecordPublisher.retryingForever(topics);
    kafkaMeters.addProducer(connector, publisher.producer());
    return publisher;
  }

  /** Starts a service's thread. An uncaught exception in it stops the process. */
  public Thread startThread(String name, Runnable body) {
    Thread thread = new Thread(body, "lull-" + name.replace(' ', '-'));
    thread.setUncaughtExceptionHandler((dead, thrown) -> fail(name, thrown));
    thread.start();
    return thread;
  }

  /**
   * Runs a task at intervals until the timer is shut down. An exception in it stops the process.
   */
  public void repeat(
      ScheduledExecutorService timer, String name, Duration interval, Runnable task) {
    var unused =
        timer.scheduleWithFixedDelay(
            () -> {
              try {
                task.run();
              } catch (RuntimeException e) {
                if (!timer.isShutdown()) {
                  fail(name, e);
                }
              }
            },
            interval.toMillis(),
            interval.toMillis(),
            TimeUnit.MILLISECONDS);
  }

  /** Ends the process if the future fails. */
  public void failWith(String name, CompletableFuture<?> future) {
    var unused =
        future.exceptionally(
            thrown -> {
              fail(name, thrown);
              return null;
            });
  }

  public void fail(String name, Throwable thrown) {
    if (Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
        .noneMatch(cause -> cause instanceof FatalException || cause instanceof KafkaException)) {
      LoggerFactory.getLogger(SharedResources.class).error("The {} has failed", name, thrown);
    }
    onFatalError.accept(AuthorizationErrors.explain("the " + name + " has stopped", thrown));
  }
}
