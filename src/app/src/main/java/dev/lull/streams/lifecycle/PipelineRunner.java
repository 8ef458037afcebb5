package dev.lull.streams.lifecycle;

import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.service.Service;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import dev.lull.streams.progress.BrokerClients;
import dev.lull.streams.progress.RouterOffsetsMonitor;
import dev.lull.streams.speedup.SharedAdmin;
import dev.lull.streams.speedup.SpeedUp;
import dev.lull.streams.topology.PipelineTopics;
import dev.lull.streams.topology.StreamsSettings;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Function;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.streams.CloseOptions;
import org.apache.kafka.streams.StreamsConfig;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs the pipelines of one configuration. Each has its own {@code KafkaStreams} instance and
 * consumer group, so adding, editing or reordering one does not affect the tasks of the others.
 */
public final class PipelineRunner implements Service {
  private static final Logger LOG = LoggerFactory.getLogger(PipelineRunner.class);
  private static final Duration CLOSE_TIMEOUT = Duration.ofSeconds(20);

  private static final Duration TOPIC_CHECK_INTERVAL = Duration.ofSeconds(5);

  private final SharedResources resources;
  private final KafkaCluster cluster;
  private final RunningPipeline.Shared shared;
  private final List<RunningPipeline> running = new ArrayList<>();
  private final ScheduledExecutorService routerChecks = ServiceThreads.timer("router-offsets");
  private final ScheduledExecutorService topicChecks = ServiceThreads.timer("topic-monitor");

  private PipelineRunner(SharedResources resources) {
    this.resources = resources;
    this.cluster = resources.cluster();
    Set<SpeedUp> speedUps = SpeedUp.enabled(!StreamsSettings.usesStreamsProtocol(cluster));
    // Apart from the process's own, so that a rebalance does not delay the end offsets that timers
    // wait for.
    SharedAdmin streamsAdmin =
        new SharedAdmin(
            cluster
                    .properties()
                    .getOrDefault(StreamsConfig.CLIENT_ID_CONFIG, resources.application())
                + "-streams-admin");
    this.shared =
        new RunningPipeline.Shared(
            resources,
            speedUps,
            new BrokerClients(resources.admin(), cluster::consumer),
            streamsAdmin,
            ItemHeapBudget.ofHeap());
  }

  /**
   * Checks the cluster, creates the missing topics, and starts every pipeline.
   *
   * @param releaseStranded start even if a step or pipeline that holds messages has been removed
   * @param beforeStart runs once the pipelines are built, and may throw to prevent their start
   */
  public static PipelineRunner start(
      List<Pipeline> pipelines,
      SharedResources resources,
      boolean releaseStranded,
      Runnable beforeStart)
      throws InterruptedException {
    PipelineRunner runner = new PipelineRunner(resources);
    try {
      runner.start(pipelines, releaseStranded, beforeStart);
      return runner;
    } catch (InterruptedException | RuntimeException e) {
      runner.close();
      throw e;
    }
  }

  private void start(List<Pipeline> pipelines, boolean releaseStranded, Runnable beforeStart)
      throws InterruptedException {
    TopicAdmin topics = resources.topics();
    String name = resources.application();
    StateLayoutTopic layouts = new StateLayoutTopic(cluster, topics, name);
    Set<String> removed =
        new ConfigChangeGuard(cluster, resources.admin(), name, instanceId(), releaseStranded)
            .check(layouts.stored(), pipelines);
    int threads = StreamsSettings.threads(pipelines.size());
    for (Pipeline pipeline : pipelines) {
      add(
          pipeline,
          new PipelineTopics(topics, pipeline)
              .prepare(StreamsSettings.usesStreamsProtocol(cluster)),
          threads,
          releaseStranded);
    }
    beforeStart.run();
    layouts.update(pipelines, removed);
    if (StreamsConfig.AT_LEAST_ONCE.equals(
        cluster.properties().get(StreamsConfig.PROCESSING_GUARANTEE_CONFIG))) {
      LOG.warn(
          "Under processing.guarantee=at_least_once, a crash can repeat messages and lose them");
    }
    for (Pipeline pipeline : pipelines) {
      new GroupAssignment(resources.admin(), pipeline)
          .leaveIfOutdated(topics, instanceId(), shared.speedUps().contains(SpeedUp.CONSUMER));
    }
    running.forEach(each -> each.streams.start());
    if (pipelines.stream().anyMatch(Pipeline::repartitions)) {
      resources.repeat(
          routerChecks,
          "monitor of routers",
          RouterOffsetsMonitor.INTERVAL,
          () -> running.forEach(RunningPipeline::checkRouters));
    }
    resources.repeat(
        topicChecks,
        "monitor of topics",
        TOPIC_CHECK_INTERVAL,
        () -> running.forEach(each -> each.topics.check()));
  }

  private String instanceId() {
    return cluster
        .mainConsumerProperty(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG)
        .orElseGet(resources.instanceDirectory()::instanceId);
  }

  private void add(
      Pipeline pipeline, PipelineTopics.Prepared prepared, int threads, boolean releaseStranded)
      throws InterruptedException {
    PipelineRuntime runtime =
        new PipelineRuntime(
            pipeline,
            pipeline.formats().reader(pipeline.limits()),
            pipeline.formats().writer(pipeline.outputShape(), pipeline.outputs().to()),
            prepared.deadLetterMaxBytes(),
            releaseStranded,
            new PipelineMetrics(pipeline.name(), resources.meters()),
            resources.locks());
    running.add(new RunningPipeline(runtime, prepared, threads, shared));
  }

  @Override
  public Optional<String> blockedReason() {
    return describe(each -> each.blockedReason(System.currentTimeMillis()));
  }

  @Override
  public Optional<String> restartReason() {
    return describe(each -> each.restartReason(System.currentTimeMillis()));
  }

  private Optional<String> describe(Function<RunningPipeline, Optional<String>> reasonOf) {
    return running.stream()
        .flatMap(each -> reasonOf.apply(each).stream())
        .reduce((first, second) -> first + "; " + second);
  }

  /**
   * Commits and leaves the consumer groups, so that other instances take over at once. If the
   * configuration sets {@code group.instance.id}, the member stays in its groups, since it is meant
   * to come back without a rebalance.
   */
  @Override
  public void close() {
    topicChecks.shutdownNow();
    routerChecks.shutdownNow();
    boolean hasConfiguredInstanceId =
        cluster.properties().keySet().stream()
            .anyMatch(name -> name.endsWith(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG));
    CloseOptions options =
        CloseOptions.timeout(CLOSE_TIMEOUT)
            .withGroupMembershipOperation(
                hasConfiguredInstanceId
                    ? CloseOptions.GroupMembershipOperation.REMAIN_IN_GROUP
                    : CloseOptions.GroupMembershipOperation.LEAVE_GROUP);
    List<Thread> closers =
        running.stream().map(each -> new Thread(() -> each.streams.close(options))).toList();
    closers.forEach(Thread::start);

    try {
      for (Thread closer : closers) {
        closer.join();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    shared.clients().close();
    shared.streamsAdmin().close();
  }
}
