package dev.lull.streams.progress;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.RetriableException;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives the tasks of one pipeline or chain their progress, with nothing but the public API of Kafka
 * and of Streams. Thread-safe.
 */
public final class BrokerProgress implements InputProgress.Factory {
  private static final Logger LOG = LoggerFactory.getLogger(BrokerProgress.class);

  /**
   * A router rests only if the application commits at least this often. Behind a filter it is not
   * called, so only those commits move its watermark.
   */
  private static final long MAX_COMMIT_INTERVAL_MILLIS = 1000;

  /** The names of a router's node, and of the topic that it writes. */
  public record Repartition(String router, String topic) {}

  private final BrokerClients clients;
  private final ConsumedOffsets consumed;
  private final boolean maySkipInput;
  private final @Nullable Repartition repartition;
  private final Map<Integer, SourcePartitions> sources = new HashMap<>();
  private @Nullable SubTopologies topology;
  private @Nullable RouterOffsetsMonitor routers;
  private @Nullable Future<?> routerChecks;
  private int watchers;
  private int repartitionCount;

  /** {@code maySkipInput} if a source may have the reset policy {@code latest}. */
  public BrokerProgress(
      BrokerClients clients,
      String group,
      @Nullable Repartition repartition,
      boolean maySkipInput) {
    this.maySkipInput = maySkipInput;
    this.clients = clients;
    this.consumed = new ConsumedOffsets(clients, group, true);
    this.repartition = repartition;
  }

  /** False under {@code TopologyTestDriver}, where there is no broker to ask. */
  public static boolean hasBrokers(ProcessingContext context) {
    return Thread.currentThread().getName().contains("-StreamThread-")
        || SubTopologies.metricIn(context).isPresent();
  }

  @Override
  public synchronized InputProgress open(ProcessingContext context) {
    int number = context.taskId().subtopology();
    boolean takesUsersRecords =
        repartition == null || number == topology(context).containing(repartition.router);
    return new TaskProgress(
        context,
        new CatchUpMonitor(clients, consumed, sourcesOf(context, number), context.taskId()),
        takesUsersRecords && topology(context).sourcesOf(number).hasRepartitionTopic(),
        maySkipInput);
  }

  /** A router behind other tasks has not caught up just because its offsets have. */
  @Override
  public synchronized GroupProgress watchGroup(
      ProcessingContext context, InputProgress progress, Runnable afterPoll) {
    String topic = requireNonNull(repartition).topic;
    int number = topology(context).containing(repartition.router);
    if (topology(context).sourcesOf(number).hasRepartitionTopic()) {
      return new GroupProgress() {};
    }
    if (routers == null) {
      routers =
          new RouterOffsetsMonitor(
              clients, consumed, sourcesOf(context, number)::all, topic, repartitionCount());
    }
    RouterOffsetsMonitor monitor = routers;
    if (watchers++ == 0) {
      routerChecks =
          clients.thread.scheduleAtFixedRate(
              monitor::check, 0, RouterOffsetsMonitor.INTERVAL.toMillis(), TimeUnit.MILLISECONDS);
    }
    boolean commitsOften = commitInterval(context) <= MAX_COMMIT_INTERVAL_MILLIS;
    IdleOffsets idle =
        new IdleOffsets(
            clients, monitor, new TopicPartition(topic, context.taskId().partition()), progress);
    return new GroupProgress() {
      @Override
      public RouterOffsets offsetsWhileIdle() {
        return idle.latest();
      }

      @Override
      public RouterOffsets routerOffsets() {
        return monitor.latest();
      }

      @Override
      public boolean hasProcessed(RouterOffsets offsets, int partition) {
        return monitor.hasProcessed(offsets, partition, progress);
      }

      @Override
      public boolean replacesHeartbeats() {
        return commitsOften;
      }

      @Override
      public void close() {
        idle.close();
        unwatch();
      }
    };
  }

  public static long commitInterval(ProcessingContext context) {
    return Long.parseLong(
        String.valueOf(context.appConfigs().get(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG)));
  }

  /** Why this instance's timers wait although its tasks run. */
  public synchronized Optional<String> blockedReason(long now) {
    return routers == null || watchers == 0 ? Optional.empty() : routers.blockedReason(now);
  }

  /**
   * The partition count of the repartition topic, which Streams has created before any task starts.
   * A broker may learn of it a moment later.
   */
  public synchronized int repartitionCount() {
    String topic = requireNonNull(repartition).topic;
    long deadline = System.nanoTime() + TimeUnit.MINUTES.toNanos(1);
    while (repartitionCount == 0) {
      try {
        repartitionCount = describe(topic, deadline);
      } catch (InterruptedException e) {
        throw new InterruptException(e);
      }
    }
    return repartitionCount;
  }

  private int describe(String topic, long deadline) throws InterruptedException {
    try {
      return requireNonNull(
              clients.admin.describeTopics(List.of(topic)).allTopicNames().get().get(topic))
          .partitions()
          .size();
    } catch (ExecutionException e) {
      if (!(e.getCause() instanceof RetriableException) || System.nanoTime() - deadline > 0) {
        throw new KafkaException("the brokers do not describe the topic " + topic, e.getCause());
      }
      Thread.sleep(100);
      return 0;
    }
  }

  private synchronized void unwatch() {
    if (--watchers == 0) {
      requireNonNull(routerChecks).cancel(false);
    }
  }

  private SubTopologies topology(ProcessingContext context) {
    if (topology == null) {
      topology = SubTopologies.of(context);
    }
    return topology;
  }

  private SourcePartitions sourcesOf(ProcessingContext context, int subTopology) {
    SubTopologies.Sources described = topology(context).sourcesOf(subTopology);
    return sources.computeIfAbsent(
        subTopology,
        first -> {
          SourcePartitions partitions =
              new SourcePartitions(clients.admin, context.applicationId(), described);
          if ("streams"
              .equalsIgnoreCase(String.valueOf(context.appConfigs().get("group.protocol")))) {
            var unused = partitions.all().thenAccept(BrokerProgress::warnIfUneven);
          }
          return partitions;
        });
  }

  /** Under that protocol, Streams gives a task partitions that do not exist, and waits for them. */
  private static void warnIfUneven(List<TopicPartition> partitions) {
    Map<String, Long> counts =
        partitions.stream()
            .collect(
                Collectors.groupingBy(TopicPartition::topic, TreeMap::new, Collectors.counting()));
    if (Set.copyOf(counts.values()).size() > 1) {
      LOG.warn(
          "Under group.protocol=streams, Kafka Streams may never process some partitions of topics that are read together and have different partition counts: {}. Add partitions, or use the classic protocol.",
          counts);
    }
  }
}
