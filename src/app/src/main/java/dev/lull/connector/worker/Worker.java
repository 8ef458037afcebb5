package dev.lull.connector.worker;

import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.service.Service;
import dev.lull.infra.service.SharedResources;
import java.util.List;
import java.util.Optional;
import java.util.function.IntPredicate;
import org.apache.kafka.common.TopicPartition;

/**
 * A running worker. It checks the topics, then starts the handler, the dispatcher and the consumer.
 */
final class Worker implements Service {
  private final WorkerOutput output;
  private final Handlers handlers;
  private final Dispatcher dispatcher;
  private final WorkerControls controls;
  private final WorkerConsumer consumer;
  private final List<TurnWatcher> watchers;

  private Worker(
      WorkerConfig config,
      SharedResources resources,
      WorkerMetrics metrics,
      WorkerOutput output,
      Handlers handlers,
      int inputPartitions) {
    this.output = output;
    this.handlers = handlers;
    this.dispatcher = new Dispatcher(config, resources, handlers, output, metrics);
    this.controls = new WorkerControls(config, resources, dispatcher);
    this.consumer = new WorkerConsumer(config, resources, dispatcher);
    // Each partition of the input has one owner, so each batch is taken by one copy of Lull.
    IntPredicate isOwn =
        partition ->
            consumer.isAssigned(
                new TopicPartition(config.from.get(0), partition % inputPartitions));
    this.watchers =
        handlers.turnListeners().stream()
            .map(listener -> new TurnWatcher(config, resources, listener, isOwn))
            .toList();
  }

  static Worker start(WorkerConfig config, SharedResources resources) throws InterruptedException {
    TopicAdmin topics = resources.topics();
    long needed = config.limits.requiredMessageBytes();

    topics.requireWritable(config.writes(), needed, "the worker " + config.name());
    topics.requireReadable(config.from, "the worker " + config.name());

    topics.requireReadable(config.chain.interrupts(), "the worker " + config.name());
    long deadCapacity = topics.maxMessageBytes(config.dead);

    int inputPartitions = topics.partitions(config.from.get(0)).orElse(1);
    WorkerMetrics metrics = new WorkerMetrics(config, resources.meters());
    WorkerOutput output = new WorkerOutput(config, resources, metrics, deadCapacity);
    try {
      return new Worker(
          config,
          resources,
          metrics,
          output,
          new Handlers(config, output, resources.meters()),
          inputPartitions);
    } catch (InterruptedException | RuntimeException e) {
      output.close();
      throw e;
    }
  }

  @Override
  public Optional<String> blockedReason() {
    if (!controls.hasCaughtUp()) {
      return Optional.of("it is reading its pauses and interrupts");
    }
    return consumer.hasJoined() ? Optional.empty() : Optional.of("it has not joined its group");
  }

  @Override
  public void beginShutdown() {
    consumer.windDown();
  }

  @Override
  public void close() {
    consumer.close();
    controls.close();
    watchers.forEach(TurnWatcher::close);
    dispatcher.close();
    handlers.close();
    output.close();
  }
}
