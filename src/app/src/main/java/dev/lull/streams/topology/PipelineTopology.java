package dev.lull.streams.topology;

import static java.util.Objects.requireNonNull;

import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.SeenIdStoreSpec;
import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.streams.progress.CommitPolicy;
import dev.lull.streams.progress.InputProgress;
import dev.lull.streams.speedup.ChunkStore;
import dev.lull.streams.speedup.SeenIdStateStore;
import dev.lull.streams.store.CommitHook;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.store.SlotStore;
import dev.lull.streams.task.EngineProcessor;
import dev.lull.streams.task.PartitionCounts;
import dev.lull.streams.task.RepartitionProcessor;
import dev.lull.streams.task.RoutingKey;
import dev.lull.streams.task.TaskInput;
import dev.lull.streams.task.TransactionTimeBudget;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Named;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.processor.StreamPartitioner;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.ProcessorSupplier;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.StoreBuilder;
import org.jspecify.annotations.Nullable;

/**
 * The Streams topology of one pipeline. All of its steps run in one processor, so that they share a
 * clock, and so that editing them never renumbers a task.
 */
public final class PipelineTopology {
  private PipelineTopology() {}

  public static Topology build(
      PipelineRuntime runtime,
      PartitionCounts partitions,
      InputProgress.Factory progressFactory,
      ItemHeapBudget heapBudget) {
    Pipeline pipeline = runtime.pipeline();

    StreamsBuilder builder = new StreamsBuilder();
    stores(pipeline, "", heapBudget).forEach(builder::addStateStore);
    KStream<RoutingKey, byte[]> records =
        builder.stream(
            TaskInput.topics(pipeline),
            Consumed.with(RoutingKey.serde(), Serdes.ByteArray())
                .withName("input")
                .withTimestampExtractor(
                    (record, time) -> TaskInput.timestampOf(record, System.currentTimeMillis())));
    if (pipeline.repartitions()) {
      builder.addStateStore(CommitHook.builder());
      KStream<RoutingKey, byte[]> routed =
          records.process(
              recreatedOnInit(
                  context ->
                      new RepartitionProcessor(runtime, partitions, progressFactory, context)),
              Named.as("router"),
              CommitHook.NAME);
      addSink(
          routed.filter((routingKey, value) -> routingKey.topic() != null, Named.as("refused")),
          "dead");
      records =
          routed
              .filter((routingKey, value) -> routingKey.topic() == null, Named.as("admitted"))
              .repartition(
                  Repartitioned.with(RoutingKey.serde(), Serdes.ByteArray())
                      .withName(InternalNames.REPARTITION)
                      .withNumberOfPartitions(partitions.tasks())
                      .withStreamPartitioner(routingKeyPartitioner()));
    }
    ThreadLocal<TransactionTimeBudget> budgets =
        ThreadLocal.withInitial(
            () -> new TransactionTimeBudget(CommitPolicy.BACKLOG_INTERVAL_MILLIS));
    addSink(
        records.process(
            recreatedOnInit(
                context ->
                    new EngineProcessor(
                        runtime, partitions, progressFactory, budgets.get(), context)),
            Named.as("steps"),
            InternalNames.stores(pipeline).toArray(String[]::new)),
        "output");
    return builder.build();
  }

  /**
   * The pipeline's state stores.
   *
   * @param prefix starts each name, so that the stores can stand among others in a user's topology.
   *     There Streams creates their changelogs.
   */
  public static List<StoreBuilder<?>> stores(
      Pipeline pipeline, String prefix, ItemHeapBudget heapBudget) {
    List<StoreBuilder<?>> stores = new ArrayList<>();
    stores.add(SlotStore.builder(prefix + InternalNames.SLOTS, pipeline.owners(), heapBudget));
    stores.add(ChunkStore.builder(prefix + InternalNames.CHUNKS));
    for (SeenIdStoreSpec spec : pipeline.seenIdStores()) {
      stores.add(
          SeenIdStateStore.builder(prefix + InternalNames.seenIdStore(spec), spec.retention()));
    }
    return stores;
  }

  @SuppressWarnings("removal") // the deprecated method is still the abstract one
  public static StreamPartitioner<RoutingKey, byte[]> routingKeyPartitioner() {
    return (topic, routingKey, value, count) -> Optional.of(Set.of(routingKey.partition()));
  }

  private static void addSink(KStream<RoutingKey, byte[]> records, String name) {
    records.to(
        (routingKey, value, context) -> routingKey.topic(),
        Produced.with(RoutingKey.serde(), Serdes.ByteArray()).withName(name));
  }

  /**
   * Wraps a processor so that each {@code init} creates a new one. Streams may initialize the same
   * processor again after a failed transaction, and no state of the failed attempt must survive.
   */
  public static <KIn, VIn, KOut, VOut> ProcessorSupplier<KIn, VIn, KOut, VOut> recreatedOnInit(
      Function<ProcessorContext<KOut, VOut>, Processor<KIn, VIn, KOut, VOut>> factory) {
    return () ->
        new Processor<>() {
          private @Nullable Processor<KIn, VIn, KOut, VOut> delegate;

          @Override
          public void init(ProcessorContext<KOut, VOut> context) {
            delegate = factory.apply(context);
          }

          @Override
          public void process(Record<KIn, VIn> record) {
            requireNonNull(delegate).process(record);
          }

          @Override
          public void close() {
            if (delegate != null) {
              delegate.close();
              delegate = null;
            }
          }
        };
  }
}
