package dev.lull.streams.topology;

import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.streams.progress.CommitPolicy;
import dev.lull.streams.store.CommitHook;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.store.PipelineStores;
import dev.lull.streams.task.EngineProcessor;
import dev.lull.streams.task.PartitionCounts;
import dev.lull.streams.task.RecreatedProcessor;
import dev.lull.streams.task.RepartitionProcessor;
import dev.lull.streams.task.RoutingKey;
import dev.lull.streams.task.StreamsHost;
import dev.lull.streams.task.TaskContext;
import dev.lull.streams.task.TaskInput;
import dev.lull.streams.task.TransactionTimeBudget;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Named;
import org.apache.kafka.streams.kstream.Produced;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.state.StoreBuilder;

/**
 * The Streams topology of one pipeline. All of its steps run in one processor, so that they share a
 * clock, and so that editing them never renumbers a task.
 */
public final class PipelineTopology {
  private PipelineTopology() {}

  public static Topology build(
      PipelineRuntime runtime,
      PartitionCounts partitions,
      StreamsHost host,
      ItemHeapBudget heapBudget) {
    Pipeline pipeline = runtime.pipeline();

    StreamsBuilder builder = new StreamsBuilder();
    List<StoreBuilder<?>> stores =
        PipelineStores.of(pipeline, "", heapBudget, host.stores(), Map.of());
    stores.forEach(builder::addStateStore);
    KStream<RoutingKey, byte[]> records =
        builder.stream(
            TaskInput.topics(pipeline),
            Consumed.with(RoutingKey.serde(), Serdes.ByteArray())
                .withName("input")
                .withTimestampExtractor(
                    (record, time) -> TaskInput.timestampOf(record, System.currentTimeMillis())));
    if (pipeline.repartitions()) {
      builder.addStateStore(CommitHook.builder(InternalNames.ROUTER_COMMIT_HOOK));
      KStream<RoutingKey, byte[]> routed =
          records.process(
              RecreatedProcessor.supplier(
                  context ->
                      new RepartitionProcessor(
                          runtime, partitions, host, new TaskContext(context))),
              Named.as(InternalNames.ROUTER),
              InternalNames.ROUTER_COMMIT_HOOK);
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
                      .withStreamPartitioner(RoutingKey.partitioner()));
    }
    ThreadLocal<TransactionTimeBudget> budgets =
        ThreadLocal.withInitial(
            () -> new TransactionTimeBudget(CommitPolicy.BACKLOG_INTERVAL_MILLIS));
    addSink(
        records.process(
            RecreatedProcessor.supplier(
                context ->
                    new EngineProcessor(
                        runtime, partitions, host, budgets.get(), new TaskContext(context))),
            Named.as("steps"),
            stores.stream().map(StoreBuilder::name).toArray(String[]::new)),
        "output");
    return builder.build();
  }

  private static void addSink(KStream<RoutingKey, byte[]> records, String name) {
    records.to(
        (routingKey, value, context) -> routingKey.topic(),
        Produced.with(RoutingKey.serde(), Serdes.ByteArray()).withName(name));
  }
}
