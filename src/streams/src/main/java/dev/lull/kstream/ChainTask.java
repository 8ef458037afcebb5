package dev.lull.kstream;

import dev.lull.api.json.Json;
import dev.lull.api.lock.LockService;
import dev.lull.engine.DeadLetter;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.ValueWriter;
import dev.lull.streams.progress.BrokerProgress;
import dev.lull.streams.progress.TestDriverProgress;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.store.PipelineStores;
import dev.lull.streams.store.StockStores;
import dev.lull.streams.task.EngineProcessor;
import dev.lull.streams.task.PartitionCounts;
import dev.lull.streams.task.RecreatedProcessor;
import dev.lull.streams.task.RepartitionProcessor;
import dev.lull.streams.task.RoutingKey;
import dev.lull.streams.task.StreamsHost;
import dev.lull.streams.task.TransactionTimeBudget;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.ProcessorSupplier;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/** One of a chain's processors in one task, with all that has to be closed with it. */
final class ChainTask<KIn, VIn> implements Processor<KIn, VIn, RoutingKey, byte[]> {
  /**
   * A dead record must fit in a repartition topic, and a producer's request, of the default size.
   */
  private static final long REPARTITIONED_DEAD_MAX_BYTES = 1_000_000;

  private enum Role {
    DIRECT,
    ROUTER,
    BEHIND_ROUTER
  }

  private final Deque<Runnable> closers = new ArrayDeque<>();
  private final ChainContext context;
  private final SerdeTopics topics;
  private final PipelineRuntime runtime;
  private final StreamsHost host;

  /** Null under {@code TopologyTestDriver}. */
  private final @Nullable BrokerProgress progress;

  private Consumer<Record<KIn, VIn>> receiver = record -> {};

  private ChainTask(StepPlan<?, ?> plan, ProcessorContext<RoutingKey, byte[]> user, Role role) {
    String application = user.applicationId();
    boolean hasRouter = role != Role.DIRECT;
    this.context = new ChainContext(user, plan.name(), role == Role.ROUTER);
    this.topics = new SerdeTopics(application, plan.name());
    if (BrokerProgress.hasBrokers(user)) {
      InstanceClients clients = InstanceClients.acquire(user);
      closers.push(clients::release);
      String topic = application + "-" + repartitionName(plan) + "-repartition";
      this.progress =
          clients.progressOf(
              plan.name(),
              application,
              hasRouter ? new BrokerProgress.Repartition(routerName(plan), topic) : null);
    } else {
      this.progress = null;
    }
    this.host =
        new StreamsHost(
            progress != null ? progress : TestDriverProgress::new,
            new StockStores(),
            false,
            hasRouter ? segmentRollMillis(plan) : 0);
    ChainMetrics metrics = new ChainMetrics(user, plan.name()).withDeadLettersAtZero();
    closers.push(metrics::close);
    // No file is compared with the stored state here, so a removed step's messages are released.
    this.runtime =
        new PipelineRuntime(
            plan.pipeline(application, topics, hasRouter),
            (envelope, headers) -> Json.trusted(envelope),
            ValueWriter.JSON,
            hasRouter ? REPARTITIONED_DEAD_MAX_BYTES : Integer.MAX_VALUE,
            true,
            metrics,
            LockService.ALWAYS_GRANTED);
  }

  static String routerName(StepPlan<?, ?> plan) {
    return plan.name() + "." + InternalNames.ROUTER;
  }

  static String repartitionName(StepPlan<?, ?> plan) {
    return plan.name() + "." + InternalNames.REPARTITION;
  }

  static <K, V> ProcessorSupplier<K, Object, RoutingKey, byte[]> direct(
      StepPlan<K, V> plan, LocalTasks<K, V> tasks) {
    return supplier(
        plan,
        Role.DIRECT,
        task -> task.encoding(plan, task.startEngine(new PartitionCounts(1, 1, false), tasks)));
  }

  static <K, V> ProcessorSupplier<K, Object, RoutingKey, byte[]> router(StepPlan<K, V> plan) {
    return supplier(
        plan,
        Role.ROUTER,
        task -> {
          RepartitionProcessor router =
              new RepartitionProcessor(
                  task.runtime, task.repartitionCounts(), task.host, task.context);
          task.closers.push(router::close);
          return task.encoding(plan, router);
        });
  }

  /**
   * The router's dead records go through the repartition topic too. To merge them with those of the
   * steps in any other way would join both sides into one sub-topology.
   */
  static ProcessorSupplier<RoutingKey, byte[], RoutingKey, byte[]> behindRouter(
      StepPlan<?, ?> plan, LocalTasks<?, ?> tasks) {
    return supplier(
        plan,
        Role.BEHIND_ROUTER,
        task -> {
          EngineProcessor engine = task.startEngine(task.repartitionCounts(), tasks);
          return record -> {
            if (record.headers().lastHeader(DeadLetter.ERROR) == null) {
              task.context.process(engine, record);
            } else {
              task.context.forward(
                  record.withKey(new RoutingKey(record.key().key(), ResultStream.DEAD.topic, 0)));
            }
          };
        });
  }

  private static <KIn, VIn> ProcessorSupplier<KIn, VIn, RoutingKey, byte[]> supplier(
      StepPlan<?, ?> plan,
      Role role,
      Function<ChainTask<KIn, VIn>, Consumer<Record<KIn, VIn>>> start) {
    return RecreatedProcessor.supplier(
        user -> {
          ChainTask<KIn, VIn> task = new ChainTask<>(plan, user, role);
          try {
            task.receiver = start.apply(task);
            return task;
          } catch (RuntimeException e) {
            task.close();
            throw e;
          }
        });
  }

  /** Only a chain that repartitions can have signals, and so a {@code forget}. */
  private static long segmentRollMillis(StepPlan<?, ?> plan) {
    String configured = plan.changelogSettings().get(TopicConfig.SEGMENT_MS_CONFIG);
    long span =
        configured == null
            ? PipelineStores.SEGMENT_SPAN.toMillis()
            : Math.min(Long.parseLong(configured.strip()), Integer.MAX_VALUE);
    return span + span / 20;
  }

  private <K, V> Consumer<Record<K, Object>> encoding(
      StepPlan<K, V> plan, Processor<RoutingKey, byte[], RoutingKey, byte[]> next) {
    return new InputEncoder<>(plan, topics, runtime, context, next)::process;
  }

  /** A test expects all that is due to happen within one call of the driver, however slow it is. */
  private EngineProcessor startEngine(PartitionCounts partitions, LocalTasks<?, ?> tasks) {
    TransactionTimeBudget budget =
        progress == null
            ? TransactionTimeBudget.unlimited()
            : new TransactionTimeBudget(BrokerProgress.commitInterval(context.streams()));
    EngineProcessor engine = new EngineProcessor(runtime, partitions, host, budget, context);
    closers.push(engine::close);
    closers.push(tasks.add(engine, context.streams().applicationId()));
    return engine;
  }

  /** Streams gives a repartition topic as many partitions as there are tasks that write it. */
  private PartitionCounts repartitionCounts() {
    int count = progress == null ? 1 : progress.repartitionCount();
    return new PartitionCounts(count, count, false);
  }

  @Override
  public void process(Record<KIn, VIn> record) {
    receiver.accept(record);
  }

  @Override
  public void close() {
    while (!closers.isEmpty()) {
      closers.pop().run();
    }
  }
}
