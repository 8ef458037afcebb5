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
import dev.lull.streams.lifecycle.ThreadActivity;
import dev.lull.streams.progress.GroupProgress;
import dev.lull.streams.progress.InputProgress;
import dev.lull.streams.progress.RouterOffsets;
import dev.lull.streams.progress.RouterOffsetsMonitor;
import dev.lull.streams.store.CommitHook;
import dev.lull.streams.store.InternalNames;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.streams.KafkaClientSupplier;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.api.ProcessingContext;

/**
 * Supplies the Kafka clients of one pipeline's Streams instance, and gives each task an {@link
 * InputProgress} that is backed by its thread's consumer.
 */
public final class PipelineClientSupplier implements KafkaClientSupplier, InputProgress.Factory {
  private static final int METADATA_MAX_AGE_MILLIS = 10_000;

  @SuppressWarnings("ThreadLocalUsage") // not static, because each pipeline has its own threads
  private final ThreadLocal<MainConsumer> current = new ThreadLocal<>();

  private final Set<MainConsumer> consumers = ConcurrentHashMap.newKeySet();
  private final AtomicLong commits = new AtomicLong();
  private final PipelineRuntime runtime;
  private final EndOffsetFetcher endOffsets;
  private final SharedAdmin admin;

  private final RouterOffsetsMonitor routers;

  /** {@code routers} is used only if the pipeline repartitions. */
  public PipelineClientSupplier(
      PipelineRuntime runtime,
      EndOffsetFetcher endOffsets,
      SharedAdmin admin,
      RouterOffsetsMonitor routers) {
    this.admin = admin;
    this.routers = routers;
    this.runtime = runtime;
    this.endOffsets = endOffsets;
  }

  @Override
  public InputProgress open(List<String> topics, int partition) {
    return new BrokerInputProgress(
        requireNonNull(current.get(), "a task starts only after its thread has polled"),
        endOffsets,
        topics,
        partition);
  }

  @Override
  public GroupProgress watchGroup(ProcessingContext context, Runnable afterPoll) {
    ProcessorScope scope = new ProcessorScope(context);
    Runnable inScope = () -> scope.run(afterPoll);
    MainConsumer consumer = requireNonNull(current.get());
    consumer.afterPoll.add(inScope);
    return new GroupProgress() {
      private Cancellable preparation = () -> {};

      @Override
      public RouterOffsets routerOffsets() {
        return routers.latest();
      }

      @Override
      public boolean hasProcessed(RouterOffsets offsets, int number) {
        TopicPartition partition = routers.repartitionPartition(number);
        return consumer.hasProcessedBelow(
            partition, requireNonNull(offsets.repartitionEnds().get(partition)));
      }

      @Override
      public boolean isUpgraded() {
        return routers.members.isUpgraded();
      }

      @Override
      public void beforeCommit(Runnable action) {
        Runnable scoped = () -> scope.run(action);
        context.<CommitHook>getStateStore(CommitHook.NAME).beforeCommit(scoped);
        preparation = consumer.commitPolicy.addPreparation(scoped);
      }

      @Override
      public void close() {
        consumer.afterPoll.remove(inScope);
        preparation.cancel();
      }
    };
  }

  @Override
  public Consumer<byte[], byte[]> getConsumer(Map<String, Object> settings) {
    Pipeline pipeline = runtime.pipeline();
    String redriveTopic = pipeline.redriveTopic();
    String repartitionTopic = new InternalNames(pipeline.id()).repartitionTopic();
    boolean needsSchemas =
        pipeline.formats().in() == ValueFormats.In.AVRO
            && AvroFormats.of(pipeline).registry() != null;
    InputDecoder decoder = new InputDecoder(runtime, (topic, time, record) -> {});
    // The group's leader assigns new partitions only once its metadata has them.
    Map<String, Object> withDefaults = new HashMap<>(settings);
    withDefaults.putIfAbsent(ConsumerConfig.METADATA_MAX_AGE_CONFIG, METADATA_MAX_AGE_MILLIS);
    if (pipeline.repartitions()) {
      withDefaults.computeIfPresent(
          ConsumerConfig.CLIENT_ID_CONFIG, (name, id) -> id + GroupMembers.CLIENT_ID_SUFFIX);
    }
    MainConsumer mainConsumer =
        new MainConsumer(
            withDefaults,
            current,
            new ThreadActivity(commits::incrementAndGet),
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
        () -> routers.members.onGeneration(mainConsumer.groupMetadata().generationId()));
    // Streams merges several inputs by the timestamp of each record, and so must see each.
    if (pipeline.inputTopics().size() == 1) {
      mainConsumer.topicsInRuns.addAll(pipeline.inputTopics());
    }
    consumers.add(mainConsumer);
    return mainConsumer;
  }

  /** The earliest of the live stream threads' last poll times. */
  public long oldestPoll() {
    return liveConsumers()
        .mapToLong(consumer -> consumer.activity.polledAt())
        .min()
        .orElse(Long.MAX_VALUE);
  }

  /**
   * Since when a live stream thread has had work that it has not committed, or {@link
   * Long#MAX_VALUE}.
   */
  public long oldestUncommitted() {
    return liveConsumers()
        .mapToLong(consumer -> consumer.activity.uncommittedSince())
        .min()
        .orElse(Long.MAX_VALUE);
  }

  /** How often the stream threads have committed. */
  public long commits() {
    return commits.get();
  }

  public void requestRebalance(String reason) {
    liveConsumers().forEach(consumer -> consumer.requestRebalance(reason));
  }

  private Stream<MainConsumer> liveConsumers() {
    consumers.removeIf(consumer -> consumer.activity.hasEnded());
    return consumers.stream();
  }

  @Override
  public Admin getAdmin(Map<String, Object> settings) {
    return admin.get(settings);
  }

  @Override
  public Producer<byte[], byte[]> getProducer(Map<String, Object> settings) {
    return new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer()) {
      @Override
      public void beginTransaction() {
        super.beginTransaction();
        Optional.ofNullable(current.get())
            .ifPresent(consumer -> consumer.activity.beganTransaction());
      }

      @Override
      public void commitTransaction() {
        super.commitTransaction();
        MainConsumer consumer = current.get();
        if (consumer != null) {
          consumer.commitPolicy.committed(System.currentTimeMillis());
          consumer.activity.committed();
        }
      }
    };
  }

  @Override
  public Consumer<byte[], byte[]> getRestoreConsumer(Map<String, Object> settings) {
    return new RestoreConsumer(settings);
  }

  @Override
  public Consumer<byte[], byte[]> getGlobalConsumer(Map<String, Object> settings) {
    return getRestoreConsumer(settings);
  }
}
