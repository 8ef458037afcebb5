package dev.lull.kstream;

import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.streams.store.PipelineStores;
import dev.lull.streams.store.StockStores;
import dev.lull.streams.task.RecreatedProcessor;
import dev.lull.streams.task.RoutingKey;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Named;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorSupplier;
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
    boolean hasRouter = repartitions || KeyChanges.mayHaveOccurred(messages);
    LocalTasks<K, V> tasks = new LocalTasks<>(plan, hasRouter);
    Named steps = Named.as(plan.name() + ".steps");
    KStream<RoutingKey, byte[]> encoded =
        hasRouter
            ? repartition(inputs).process(withStores(ChainTask.behindRouter(plan, tasks)), steps)
            : inputs.process(withStores(ChainTask.direct(plan, tasks)), steps);
    StreamUsage usage = new StreamUsage(plan.name());
    KStream<K, Object> all =
        encoded.process(
            RecreatedProcessor.<RoutingKey, byte[], K, Object>supplier(
                user -> new ResultDecoder<>(plan, usage, user)),
            Named.as(plan.name() + ".decoder"));
    Map<ResultStream, KStream<K, Object>> streams = new EnumMap<>(ResultStream.class);
    for (ResultStream stream : ResultStream.values()) {
      // The decoder forwards each result to one of these nodes by its name.
      streams.put(stream, all.filter((key, value) -> true, Named.as(stream.nodeIn(plan.name()))));
    }
    for (TaskStream<K, ?> scatter : plan.tasks()) {
      scatter.handOver(all.filter((key, value) -> true, Named.as(scatter.nodeIn(plan.name()))));
    }
    return new Results<>(streams, usage, tasks);
  }

  private KStream<RoutingKey, byte[]> repartition(KStream<K, Object> inputs) {
    return inputs
        .process(ChainTask.router(plan), Named.as(ChainTask.routerName(plan)))
        .repartition(
            Repartitioned.with(RoutingKey.serde(), Serdes.ByteArray())
                .withName(ChainTask.repartitionName(plan))
                .withStreamPartitioner(RoutingKey.partitioner()));
  }

  private <KIn, VIn> ProcessorSupplier<KIn, VIn, RoutingKey, byte[]> withStores(
      ProcessorSupplier<KIn, VIn, RoutingKey, byte[]> processors) {
    Set<StoreBuilder<?>> stores =
        new LinkedHashSet<>(
            PipelineStores.of(
                plan.pipeline("", new SerdeTopics("", plan.name()), false),
                ChainContext.storePrefix(plan.name()),
                HEAP_BUDGET,
                new StockStores(),
                plan.changelogSettings()));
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
}
