package dev.lull.kstream;

import dev.lull.api.json.Json;
import dev.lull.api.lock.LockService;
import dev.lull.api.step.Limits;
import dev.lull.engine.DeadLetter;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineListener;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.StartAt;
import dev.lull.engine.ValueFormats;
import dev.lull.engine.ValueWriter;
import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.streams.progress.StreamsInternals;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.task.EngineProcessor;
import dev.lull.streams.task.PartitionCounts;
import dev.lull.streams.task.RepartitionProcessor;
import dev.lull.streams.task.RoutingKey;
import dev.lull.streams.topology.PipelineTopology;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Function;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Named;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.ProcessorSupplier;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.StoreBuilder;
import org.jspecify.annotations.Nullable;

/**
 * Adds a chain's processors to the user's topology. They are those of {@code lull run}, between an
 * {@link InputEncoder} and a {@link ResultDecoder}.
 */
final class StepsTopology<K, V> {
  /** The application needs most of the heap itself. Past this share, held messages go to disk. */
  private static final ItemHeapBudget HEAP_BUDGET =
      new ItemHeapBudget(Runtime.getRuntime().maxMemory() / 5);

  /**
   * A dead record must fit in a repartition topic, and a producer's request, of the default size.
   */
  private static final long REPARTITIONED_DEAD_MAX_BYTES = 1_000_000;

  private final StepPlan<K, V> plan;
  private final boolean repartitions;

  /**
   * Streams does not check that merged streams are partitioned alike, so several inputs are always
   * repartitioned.
   */
  StepsTopology(StepPlan<K, V> plan, boolean hasSignals) {
    this.plan = plan;
    this.repartitions = plan.repartition() || hasSignals || !plan.results().isEmpty();
  }

  @SuppressWarnings("unchecked") // the inputs are only read
  <R> Results<K, V, R> addTo(KStream<K, V> messages, @Nullable KStream<K, Signal<V>> signals) {
    KStream<K, Object> inputs = (KStream<K, Object>) messages;
    if (signals != null) {
      inputs =
          inputs.merge(signals.filter((key, signal) -> signal != null).mapValues(signal -> signal));
    }
    for (ResultInput<K, ?> results : plan.results()) {
      inputs = inputs.merge(results.tagged());
    }
    Named steps = Named.as(plan.name() + ".steps");
    KStream<RoutingKey, byte[]> encoded =
        repartitions || StreamsInternals.mayHaveChangedKeys(messages)
            ? repartition(inputs).process(withStores(this::startBehindRouter), steps)
            : inputs.process(withStores(this::startDirect), steps);
    StreamUsage usage = new StreamUsage(plan.name());
    KStream<K, Object> all =
        encoded.process(
            PipelineTopology.<RoutingKey, byte[], K, Object>recreatedOnInit(
                user -> new ResultDecoder<>(plan, usage, user)),
            Named.as(plan.name() + ".decoder"));
    Map<ResultStream, KStream<K, Object>> streams = new EnumMap<>(ResultStream.class);
    for (ResultStream stream : ResultStream.values()) {
      // The decoder forwards each result to one of these nodes by its name.
      streams.put(stream, all.filter((key, value) -> true, Named.as(stream.nodeIn(plan.name()))));
    }
    return new Results<>(streams, usage);
  }

  private KStream<RoutingKey, byte[]> repartition(KStream<K, Object> inputs) {
    return inputs
        .process(
            PipelineTopology.recreatedOnInit(this::startRouter), Named.as(plan.name() + ".router"))
        .repartition(
            Repartitioned.with(RoutingKey.serde(), Serdes.ByteArray())
                .withName(repartitionName())
                .withStreamPartitioner(PipelineTopology.routingKeyPartitioner()));
  }

  private Processor<K, Object, RoutingKey, byte[]> startDirect(
      ProcessorContext<RoutingKey, byte[]> user) {
    SerdeTopics topics = new SerdeTopics(user.applicationId(), plan.name());
    PipelineRuntime runtime = runtime(user.applicationId(), topics, false);
    TaskContext context = new TaskContext(user, plan.name(), user::forward);
    TaskClock clock = TaskClock.ofUserInput(context);
    // Under usesLogAppendTime, the clock of an idle partition stands still, as it must here.
    PartitionCounts partitions = new PartitionCounts(1, 1, clock.hasUpstreamTasks());
    return new InputEncoder<>(
        plan,
        topics,
        runtime,
        context,
        new EngineProcessor(runtime, partitions, clock, clock.budget(), context));
  }

  /**
   * The router's dead records go through the repartition topic too. To merge them with those of the
   * steps in any other way would join both sides into one sub-topology.
   */
  private Processor<K, Object, RoutingKey, byte[]> startRouter(
      ProcessorContext<RoutingKey, byte[]> user) {
    SerdeTopics topics = new SerdeTopics(user.applicationId(), plan.name());
    PipelineRuntime runtime = runtime(user.applicationId(), topics, true);
    // Streams keeps the timestamps in this topic, and outages are found by the time of writing.
    TaskContext context =
        new TaskContext(
            user,
            plan.name() + ".router",
            record ->
                user.forward(
                    record.key().topic() == null
                        ? record.withTimestamp(user.currentSystemTimeMs())
                        : record));
    TaskClock clock = TaskClock.ofUserInput(context);
    return new InputEncoder<>(
        plan,
        topics,
        runtime,
        context,
        new RepartitionProcessor(runtime, partitionCounts(user, clock), clock, context));
  }

  private Processor<RoutingKey, byte[], RoutingKey, byte[]> startBehindRouter(
      ProcessorContext<RoutingKey, byte[]> user) {
    SerdeTopics topics = new SerdeTopics(user.applicationId(), plan.name());

    TaskContext context = new TaskContext(user, plan.name(), user::forward);
    TaskClock clock = TaskClock.behindRouter(context);
    EngineProcessor engine =
        new EngineProcessor(
            runtime(user.applicationId(), topics, true),
            partitionCounts(user, clock),
            clock,
            clock.budget(),
            context);
    return new Processor<>() {
      @Override
      public void process(Record<RoutingKey, byte[]> record) {
        if (record.headers().lastHeader(DeadLetter.ERROR) == null) {
          context.process(engine, record);
        } else {
          user.forward(
              record.withKey(new RoutingKey(record.key().key(), ResultStream.DEAD.topic, 0)));
        }
      }

      @Override
      public void close() {
        engine.close();
      }
    };
  }

  /** Streams gives a repartition topic as many partitions as there are tasks that write it. */
  private PartitionCounts partitionCounts(ProcessingContext user, TaskClock clock) {
    int count =
        clock.partitionCount(user.applicationId() + "-" + repartitionName() + "-repartition");
    return new PartitionCounts(count, count, false);
  }

  private String repartitionName() {
    return plan.name() + "." + InternalNames.REPARTITION;
  }

  private <KIn, VIn> ProcessorSupplier<KIn, VIn, RoutingKey, byte[]> withStores(
      Function<ProcessorContext<RoutingKey, byte[]>, Processor<KIn, VIn, RoutingKey, byte[]>>
          start) {
    Pipeline pipeline = pipeline("", new SerdeTopics("", plan.name()), false);
    Set<StoreBuilder<?>> stores =
        new LinkedHashSet<>(
            PipelineTopology.stores(pipeline, TaskContext.storePrefix(plan.name()), HEAP_BUDGET));
    ProcessorSupplier<KIn, VIn, RoutingKey, byte[]> processors =
        PipelineTopology.recreatedOnInit(start);
    return new ProcessorSupplier<>() {
      @Override
      public Processor<KIn, VIn, RoutingKey, byte[]> get() {
        return processors.get();
      }

      @Override
      public Set<StoreBuilder<?>> stores() {
        return stores;
      }
    };
  }

  /**
   * No file is compared with the stored state here, so the messages of a removed step go dead at
   * once.
   */
  private PipelineRuntime runtime(String application, SerdeTopics topics, boolean hasRouter) {
    return new PipelineRuntime(
        pipeline(application, topics, hasRouter),
        (envelope, headers) -> Json.trusted(envelope),
        ValueWriter.JSON,
        hasRouter ? REPARTITIONED_DEAD_MAX_BYTES : Integer.MAX_VALUE,
        true,
        PipelineListener.NONE,
        LockService.ALWAYS_GRANTED);
  }

  private Pipeline pipeline(String application, SerdeTopics topics, boolean hasRouter) {
    return new Pipeline(
        application,
        plan.name(),
        List.of("input"),
        StartAt.EARLIEST,
        null,
        plan.engineSteps(topics),
        new Pipeline.Outputs(
            ResultStream.OUTPUT.topic, ResultStream.ASIDE.topic, ResultStream.DEAD.topic),
        OptionalInt.empty(),
        ValueFormats.JSON,
        hasRouter,
        Limits.DEFAULT,
        new Pipeline.Requests(0, Optional.empty(), Set.of()));
  }
}
