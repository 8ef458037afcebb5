package dev.lull.streams.lifecycle;

import dev.lull.api.fault.FatalException;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.infra.files.InstanceDirectory;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import dev.lull.streams.progress.BrokerClients;
import dev.lull.streams.progress.BrokerProgress;
import dev.lull.streams.speedup.LazyStores;
import dev.lull.streams.speedup.MainConsumers;
import dev.lull.streams.speedup.SharedAdmin;
import dev.lull.streams.speedup.SpeedUp;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.store.StockStores;
import dev.lull.streams.task.StreamsHost;
import dev.lull.streams.topology.PipelineTopics;
import dev.lull.streams.topology.PipelineTopology;
import dev.lull.streams.topology.StreamsSettings;
import io.micrometer.core.instrument.Gauge;
import java.util.Optional;
import java.util.Set;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.jspecify.annotations.Nullable;

/** One pipeline's {@code KafkaStreams} instance, and what watches over it. */
final class RunningPipeline {
  /** What all pipelines of a process have in common. */
  record Shared(
      SharedResources resources,
      Set<SpeedUp> speedUps,
      BrokerClients clients,
      SharedAdmin streamsAdmin,
      ItemHeapBudget heapBudget) {}

  final KafkaStreams streams;
  final TopicMonitor topics;
  private final Pipeline pipeline;
  private final BrokerProgress progress;
  private final @Nullable MainConsumers consumers;
  private final PipelineHealth health;

  RunningPipeline(
      PipelineRuntime runtime, PipelineTopics.Prepared prepared, int threads, Shared shared) {
    SharedResources resources = shared.resources;
    int tasks = prepared.partitions().tasks();
    this.pipeline = runtime.pipeline();
    this.progress =
        new BrokerProgress(
            shared.clients,
            pipeline.id(),
            pipeline.repartitions()
                ? new BrokerProgress.Repartition(
                    InternalNames.ROUTER, new InternalNames(pipeline.id()).repartitionTopic())
                : null,
            false);
    this.consumers =
        shared.speedUps.contains(SpeedUp.CONSUMER)
            ? new MainConsumers(
                runtime, tasks, shared.speedUps, resources.admin(), shared.clients, progress)
            : null;
    boolean hasLazyStores = shared.speedUps.contains(SpeedUp.STORES);
    StreamsHost host =
        new StreamsHost(
            consumers != null ? consumers : progress,
            hasLazyStores ? new LazyStores() : new StockStores(),
            consumers != null,
            0);
    InstanceDirectory directory = resources.instanceDirectory();
    StreamsConfig settings =
        new StreamsConfig(
            StreamsSettings.of(
                pipeline,
                resources.cluster(),
                StateDirectory.directoryFor(directory, pipeline, prepared.stateId(), hasLazyStores),
                directory.instanceId(),
                Math.min(threads, tasks),
                consumers != null));
    ThreadActivity activity = new ThreadActivity();
    this.streams =
        new KafkaStreams(
            PipelineTopology.build(runtime, prepared.partitions(), host, shared.heapBudget),
            settings,
            new PipelineClientSupplier(shared.speedUps, consumers, shared.streamsAdmin, activity));
    resources.kafkaMeters().addPipeline(pipeline.name(), streams);
    Gauge.builder(
            "lull.registry.blocked", () -> runtime.reader().blockedReason().isPresent() ? 1 : 0)
        .description("Whether records wait for a schema that the registry fails to give")
        .tag("pipeline", pipeline.name())
        .register(resources.meters());
    RestoreProgress restoreProgress =
        new RestoreProgress(pipeline.name(), System::currentTimeMillis);
    streams.setGlobalStateRestoreListener(restoreProgress);
    Gauge.builder("lull.restore.remaining", restoreProgress::remaining)
        .description("Changelog offsets that are still to be restored")
        .tag("pipeline", pipeline.name())
        .register(resources.meters());
    this.health =
        new PipelineHealth(
            restoreProgress,
            () -> activity.oldestPoll(streams),
            () -> activity.oldestUncommitted(streams),
            runtime.reader()::blockedReason);
    this.topics =
        new TopicMonitor(
            resources.admin(),
            pipeline,
            tasks,
            StreamsSettings.usesStreamsProtocol(resources.cluster()),
            this::rebalance);
    Gauge.builder("lull.unassigned.partitions", topics::unassignedCount)
        .description("Input partitions that no instance reads")
        .tag("pipeline", pipeline.name())
        .register(resources.meters());
    streams.setUncaughtExceptionHandler(
        new StreamThreadFailureHandler(
            pipeline.name(),
            settings.getInt(StreamsConfig.NUM_STREAM_THREADS_CONFIG),
            () -> activity.commits(streams),
            topics::check,
            System::nanoTime,
            resources.meters(),
            resources.onFatalError()));
    streams.setStateListener(
        (state, before) -> {
          health.onStateChange(state, System.currentTimeMillis());
          if (state == KafkaStreams.State.ERROR) {
            resources
                .onFatalError()
                .accept(
                    FatalException.failed(
                        "the pipeline " + pipeline.name() + " has stopped; the log says why"));
          }
        });
  }

  /** Without the main consumer, the tasks have these checks made. */
  void checkRouters() {
    if (consumers != null && pipeline.repartitions()) {
      consumers.routers().check();
    }
  }

  Optional<String> blockedReason(long now) {
    return topics
        .problem()
        .map(problem -> "blocked: " + problem)
        .or(() -> health.blockedReason(now))
        .or(
            () ->
                consumers != null
                    ? consumers.routers().blockedReason(now)
                    : progress.blockedReason(now))
        .map(this::describe);
  }

  Optional<String> restartReason(long now) {
    return health.restartReason(now, topics.answeringSince()).map(this::describe);
  }

  private String describe(String reason) {
    return pipeline.name() + " is " + reason;
  }

  /** The public way to cause a rebalance is to replace a thread, which may be the calling one. */
  private void rebalance(String reason) {
    if (consumers != null) {
      consumers.requestRebalance(reason);
    } else {
      ServiceThreads.named("rebalance")
          .newThread(
              () ->
                  streams
                      .removeStreamThread()
                      .ifPresent(
                          removed -> {
                            var unused = streams.addStreamThread();
                          }))
          .start();
    }
  }
}
