package dev.lull.streams.speedup;

import static java.util.Objects.requireNonNull;

import dev.lull.api.step.RecordOrigin;
import dev.lull.codec.AvroFormats;
import dev.lull.engine.InputDecoder;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.ValueFormats;
import dev.lull.kafka.EndOffsetFetcher;
import dev.lull.kafka.KafkaRecords;
import dev.lull.streams.progress.BrokerClients;
import dev.lull.streams.progress.ConsumedOffsets;
import dev.lull.streams.progress.GroupProgress;
import dev.lull.streams.progress.InputProgress;
import dev.lull.streams.progress.RouterOffsets;
import dev.lull.streams.progress.RouterOffsetsMonitor;
import dev.lull.streams.store.CommitHook;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.task.TaskInput;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;

/**
 * Makes the {@link MainConsumer}s of one pipeline, and gives each task an {@link InputProgress}
 * that is backed by its thread's consumer.
 */
public final class MainConsumers implements InputProgress.Factory {
  @SuppressWarnings("ThreadLocalUsage") // not static, because each pipeline has its own threads
  private final ThreadLocal<MainConsumer> current = new ThreadLocal<>();

  private final Set<MainConsumer> consumers = ConcurrentHashMap.newKeySet();
  private final GroupMembers members = new GroupMembers();
  private final PipelineRuntime runtime;
  private final Set<SpeedUp> speedUps;
  private final EndOffsetFetcher endOffsets;
  private final InputProgress.Factory background;
  private final String repartitionTopic;
  private final RouterOffsetsMonitor routers;

  public MainConsumers(
      PipelineRuntime runtime,
      int tasks,
      Set<SpeedUp> speedUps,
      Admin admin,
      BrokerClients clients,
      InputProgress.Factory background) {
    String group = runtime.pipeline().id();
    String topic = new InternalNames(group).repartitionTopic();
    this.runtime = runtime;
    this.speedUps = speedUps;
    this.endOffsets = clients.endOffsets();
    this.background = background;
    this.repartitionTopic = topic;
    this.routers =
        new RouterOffsetsMonitor(
            clients,
            // A router that its offsets do not show as caught up is woken, and sends heartbeats.
            new ConsumedOffsets(clients, group, false),
            () ->
                members
                    .assigned(admin, group)
                    .thenApply(
                        all -> all.stream().filter(each -> !each.topic().equals(topic)).toList()),
            topic,
            tasks);
  }

  /** The caller has it checked, if the pipeline repartitions. */
  public RouterOffsetsMonitor routers() {
    return routers;
  }

  /** The routers are in the first sub-topology, and the steps behind them in the second. */
  @Override
  public InputProgress open(ProcessingContext context) {
    return new ConsumerProgress(
        requireNonNull(current.get(), "a task starts only after its thread has polled"),
        endOffsets,
        context.taskId().subtopology() == 0
            ? TaskInput.topics(runtime.pipeline())
            : List.of(repartitionTopic),
        context.taskId().partition(),
        background.open(context));
  }

  @Override
  public GroupProgress watchGroup(
      ProcessingContext context, InputProgress progress, Runnable afterPoll) {
    ProcessorScope scope = new ProcessorScope(context);
    Runnable inScope = () -> scope.run(afterPoll);
    MainConsumer consumer = requireNonNull(current.get());
    consumer.afterPoll.add(inScope);
    boolean batches = speedUps.contains(SpeedUp.BATCHES);
    return new GroupProgress() {
      private Cancellable preparation = () -> {};
      private @Nullable CommitHook hook;

      @Override
      public RouterOffsets routerOffsets() {
        return routers.latest();
      }

      @Override
      public boolean hasProcessed(RouterOffsets offsets, int partition) {
        return routers.hasProcessed(offsets, partition, progress);
      }

      @Override
      public boolean replacesHeartbeats() {
        return members.isUpgraded();
      }

      @Override
      public boolean wakesTask() {
        return true;
      }

      @Override
      public void beforeCommit(Runnable action) {
        Runnable scoped = () -> scope.run(action);
        hook = new CommitHook(context.getStateStore(InternalNames.ROUTER_COMMIT_HOOK), scoped);
        preparation = consumer.commitPolicy.addPreparation(scoped);
      }

      @Override
      public boolean keepUntilCommit() {
        if (!batches || !members.isUpgraded()) {
          return false;
        }
        requireNonNull(hook).arm();
        return true;
      }

      @Override
      public void close() {
        consumer.afterPoll.remove(inScope);
        preparation.cancel();
        if (hook != null) {
          hook.close();
        }
      }
    };
  }

  public Consumer<byte[], byte[]> create(Map<String, Object> settings) {
    Pipeline pipeline = runtime.pipeline();
    String redriveTopic = pipeline.redriveTopic();
    boolean needsSchemas =
        pipeline.formats().in() == ValueFormats.In.AVRO
            && AvroFormats.of(pipeline).registry() != null;
    InputDecoder decoder = new InputDecoder(runtime, (topic, time, record) -> {});
    Map<String, Object> named = new HashMap<>(settings);
    if (pipeline.repartitions()) {
      named.computeIfPresent(
          ConsumerConfig.CLIENT_ID_CONFIG, (name, id) -> id + GroupMembers.CLIENT_ID_SUFFIX);
    }
    MainConsumer mainConsumer =
        new MainConsumer(
            named,
            current,
            (consumer, record) -> {
              // A redriven record has the current time, and would move the clock past a backlog. So
              // it waits until the input has been delivered.
              if (record.topic().equals(redriveTopic)
                  && pipeline.inputTopics().size() == 1
                  && !consumer.hasDeliveredAll(
                      new TopicPartition(pipeline.from().get(0), record.partition()))) {
                return false;
              }
              return !needsSchemas
                  || record.topic().equals(repartitionTopic)
                  || decoder.isReadyFor(
                      KafkaRecords.toRaw(record),
                      new RecordOrigin(record.topic(), record.partition(), record.offset(), 0));
            });
    mainConsumer.afterPoll.add(
        () -> members.onGeneration(mainConsumer.groupMetadata().generationId()));
    // Streams merges several inputs by the timestamp of each record, and so must see each.
    if (speedUps.contains(SpeedUp.RUNS) && pipeline.inputTopics().size() == 1) {
      mainConsumer.topicsInRuns.addAll(pipeline.inputTopics());
    }
    consumers.removeIf(MainConsumer::isClosed);
    consumers.add(mainConsumer);
    return mainConsumer;
  }

  /** The calling stream thread has just committed. */
  public void committed() {
    MainConsumer consumer = current.get();
    if (consumer != null) {
      consumer.commitPolicy.committed(System.currentTimeMillis());
    }
  }

  public void requestRebalance(String reason) {
    consumers.forEach(consumer -> consumer.requestRebalance(reason));
  }
}
