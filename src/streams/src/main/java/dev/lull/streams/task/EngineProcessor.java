package dev.lull.streams.task;

import dev.lull.engine.Engine;
import dev.lull.engine.InputEvent;
import dev.lull.engine.InputMerger;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineRuntime;
import dev.lull.streams.progress.GroupProgress;
import dev.lull.streams.progress.InputProgress;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.store.SlotStore;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;
import org.jspecify.annotations.Nullable;

/**
 * The processor that runs one partition's engine. It passes records to the engine, and advances its
 * clock when a timer is due.
 */
public final class EngineProcessor implements Processor<RoutingKey, byte[], RoutingKey, byte[]> {

  /**
   * How far the clock of an idle partition may fall behind the wall clock. A record from a producer
   * with a slow clock is given the partition's time, so its timers would be overdue at once if that
   * time were stale. Behind a repartition topic, the routers' watermarks do that instead.
   */
  private static final long MAX_CLOCK_LAG_MILLIS = 250;

  private final ProcessorContext<RoutingKey, byte[]> context;
  private final SlotStore slots;
  private final Engine engine;
  private final InputMerger merger;
  private final InputProgress progress;
  private final TransactionTimeBudget budget;
  private final OneShotPunctuator punctuator;
  private final boolean advancesIdleClock;
  private final TaskOutput output;
  private final CrashFile crashFile;

  /** Null if a {@link RepartitionProcessor} has already decoded the input. */
  private final @Nullable TaskInput input;

  private final RouterWatermarks routers;
  private final GroupProgress group;
  private final Cancellable commitPreparation;

  /** Whether the engine's last slice of time ended before its work did. */
  private boolean hasMore;

  public EngineProcessor(
      PipelineRuntime runtime,
      PartitionCounts partitions,
      InputProgress.Factory progressFactory,
      TransactionTimeBudget budget,
      ProcessorContext<RoutingKey, byte[]> context) {
    Pipeline pipeline = runtime.pipeline();
    this.context = context;
    this.budget = budget;
    this.advancesIdleClock = !pipeline.repartitions() && !partitions.usesLogAppendTime();
    this.slots = context.getStateStore(InternalNames.SLOTS);
    List<String> topics =
        pipeline.repartitions()
            ? List.of(new InternalNames(pipeline.id()).repartitionTopic())
            : TaskInput.topics(pipeline);
    this.progress = progressFactory.open(topics, context.taskId().partition());
    this.crashFile = CrashFile.of(context);
    this.output = new TaskOutput(pipeline.application(), context, progress, crashFile);
    this.engine =
        new Engine(runtime, slots.index(), new TaskHost(context, slots, output, crashFile));
    this.merger = engine.merger();
    this.punctuator = new OneShotPunctuator(context, progress, this::punctuate);
    this.routers = new RouterWatermarks(engine, context, progress.hasRealClock());

    if (pipeline.repartitions()) {
      this.input = null;
      this.group = progressFactory.watchGroup(context, this::applyRouterOffsets);
      merger.expectSources(partitions.sources());
    } else {
      this.input = new TaskInput(runtime, context, progress, output, crashFile);
      this.group = new GroupProgress() {};
      merger.advanceWatermark(0, 0, Long.MAX_VALUE);
    }
    slots.beforeCommit(
        () -> {
          engine.flush();
          budget.committed();
        });
    this.commitPreparation = progress.commitPolicy().addPreparation(engine::flush);
    punctuator.scheduleBy(0);
  }

  @Override
  public void process(Record<RoutingKey, byte[]> record) {
    if (input == null) {
      routers.receive(RepartitionRecord.FORMAT.decode(record.value()), record.timestamp());
      RecordMetadata metadata = context.recordMetadata().orElseThrow();
      progress.processed(metadata.topic(), metadata.offset());
      runEngine(budget.sliceForRecord());
    } else {
      input.read(record, this::receive);
    }
    scheduleAndCommit();
  }

  private void receive(@Nullable InputEvent event, long time) {
    if (event == null) {
      merger.advanceWatermark(0, time, Long.MAX_VALUE);
    } else {
      merger.offer(0, event);
    }
    runEngine(budget.sliceForRecord());
  }

  @Override
  public void close() {
    punctuator.cancel();
    group.close();
    commitPreparation.cancel();
    engine.close();
    slots.beforeCommit(() -> {});
  }

  /**
   * It wakes the task only if that has something to do, because each punctuation costs a
   * transaction.
   */
  private void applyRouterOffsets() {
    if (routers.applyOffsets(group)
        && (merger.hasWaiting()
            || engine.nextDue() <= System.currentTimeMillis()
            || engine.responseWaits().needsStore())) {
      punctuator.scheduleBy(0);
    }
  }

  private void punctuate() {
    long now = context.currentSystemTimeMs();
    if (nextClockAdvanceAt() <= now && merger.isLive(now, nextClockAdvanceAt())) {
      progress.caughtUpTime().ifPresent(time -> merger.caughtUp(time, now));
    }
    runEngine(budget.sliceForPunctuation());
    scheduleAndCommit();
  }

  /** The wall time at which the clock should next advance, provided that the task has caught up. */
  private long nextClockAdvanceAt() {
    return advancesIdleClock
        ? Math.min(
            engine.nextDue(),
            OneShotPunctuator.nextMultiple(engine.clock() + 1, MAX_CLOCK_LAG_MILLIS))
        : engine.nextDue();
  }

  private void runEngine(BooleanSupplier slice) {
    try {
      hasMore = engine.process(slice);
    } catch (RuntimeException | Error e) {
      crashFile.failed(e);
      throw e;
    }
  }

  private void scheduleAndCommit() {
    long now = context.currentSystemTimeMs();
    long advanceAt = nextClockAdvanceAt();
    if (hasMore) {
      punctuator.scheduleBy(now);
      if (budget.isSpent()) {
        context.commit();
      }
    } else if (advanceAt > now) {
      punctuator.scheduleBy(advanceAt);
    } else if (merger.isLive(now, advanceAt)) {
      // If the merger is not live, it needs a source's watermark, whose arrival runs this method
      // again.
      punctuator.scheduleBy(progress.nextCheckAt(now));
    }
    punctuator.scheduleBy(engine.locksDue());
    output.commitIfDue(hasMore, punctuator);
  }
}
