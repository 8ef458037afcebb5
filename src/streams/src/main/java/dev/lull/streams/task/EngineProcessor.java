package dev.lull.streams.task;

import dev.lull.engine.Engine;
import dev.lull.engine.InputEvent;
import dev.lull.engine.InputMerger;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.state.VisibleTable;
import dev.lull.streams.progress.GroupProgress;
import dev.lull.streams.progress.InputProgress;
import dev.lull.streams.store.CommitHook;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.store.SlotStore;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;
import org.jspecify.annotations.Nullable;

/**
 * The processor that runs one partition's engine. It passes records to the engine, and advances its
 * clock when a timer is due.
 *
 * <p>Its methods hold its lock only so that another thread can {@link #inspect} a key.
 */
public final class EngineProcessor implements Processor<RoutingKey, byte[], RoutingKey, byte[]> {
  /**
   * How far the clock of an idle partition may fall behind the wall clock. A record from a producer
   * with a slow clock is given the partition's time, so its timers would be overdue at once if that
   * time were stale. Behind a repartition topic, the routers' watermarks do that instead.
   */
  private static final long MAX_CLOCK_LAG_MILLIS = 250;

  /** How often a task that waits for the routers looks at their offsets, unless it is woken. */
  private static final long ROUTER_POLL_MILLIS = 50;

  /** The same while a response is awaited, since a longer gap would be taken for an outage. */
  private static final long CONTACT_POLL_MILLIS = 1000;

  private final ProcessingContext streams;
  private final TaskHost host;
  private final Engine engine;
  private final InputMerger merger;
  private final InputProgress progress;
  private final TransactionTimeBudget budget;
  private final OneShotPunctuator punctuator;
  private final boolean followsIdleInput;
  private final boolean punctuatesIdleClock;
  private final boolean pollsRouters;
  private final TaskOutput output;
  private final CrashFile crashFile;

  /** Null if a {@link RepartitionProcessor} has already decoded the input. */
  private final @Nullable TaskInput input;

  private final RouterWatermarks routers;
  private final GroupProgress group;
  private final CommitHook commitHook;
  private final Cancellable commitPreparation;

  /** Whether the engine's last slice of time ended before its work did. */
  private boolean hasMore;

  /** It stays set after an exception, so that half-changed state is neither stored nor shown. */
  private boolean isWorking;

  private boolean isInRecord;
  private boolean needsFirstRecords;

  /**
   * When to write to the changelogs, so that the brokers close and compact the segments that have a
   * forgotten key. An earlier owner of the partition may have left one.
   */
  private long rollAt;

  private final long rollDelay;

  public EngineProcessor(
      PipelineRuntime runtime,
      PartitionCounts partitions,
      StreamsHost application,
      TransactionTimeBudget budget,
      TaskContext context) {
    Pipeline pipeline = runtime.pipeline();
    this.streams = context.streams();
    this.budget = budget;
    this.progress = application.progress().open(streams);
    this.crashFile = CrashFile.of(context, progress.hasRealClock());
    this.output = new TaskOutput(pipeline.application(), context, progress, crashFile);
    this.host = new TaskHost(context, application.stores(), output, crashFile);
    this.engine = new Engine(runtime, SlotStore.indexOf(context.store(InternalNames.SLOTS)), host);
    this.merger = engine.merger();
    this.punctuator = new OneShotPunctuator(context, progress, this::punctuate);
    this.routers = new RouterWatermarks(engine, streams, progress.hasRealClock());
    if (pipeline.repartitions()) {
      this.input = null;
      this.group = application.progress().watchGroup(streams, progress, this::wakeForRouters);
      merger.expectSources(partitions.sources());
    } else {
      this.input = new TaskInput(runtime, context, progress, output, crashFile, application);
      this.group = new GroupProgress() {};
      merger.advanceWatermark(0, 0, Long.MAX_VALUE);
    }
    this.pollsRouters = pipeline.repartitions() && !group.wakesTask() && progress.hasRealClock();
    boolean advancesIdleClock = !pipeline.repartitions() && !partitions.usesLogAppendTime();
    this.followsIdleInput = advancesIdleClock && progress.followQuietInput(MAX_CLOCK_LAG_MILLIS);
    this.punctuatesIdleClock = advancesIdleClock && !followsIdleInput;
    this.commitHook = new CommitHook(context.store(InternalNames.COMMIT_HOOK), this::beforeCommit);
    this.commitPreparation = progress.commitPolicy().addPreparation(this::prepareCommit);
    this.needsFirstRecords = application.stores().needsFirstRecord();
    this.rollDelay = application.segmentRollMillis();
    this.rollAt = rollDelay == 0 ? Long.MAX_VALUE : streams.currentSystemTimeMs() + rollDelay;
    punctuator.scheduleBy(0);
  }

  @Override
  public synchronized void process(Record<RoutingKey, byte[]> record) {
    isWorking = true;
    isInRecord = true;
    if (input == null) {
      applyRouterOffsets();
      routers.receive(RepartitionRecord.FORMAT.decode(record.value()), record.timestamp());
      RecordMetadata metadata = streams.recordMetadata().orElseThrow();
      progress.processed(metadata.topic(), metadata.offset(), record.timestamp());
      runEngine(budget.sliceForRecord());
    } else {
      if (followsIdleInput) {
        merger.caughtUp(input.quietUntil(), 0);
      }
      input.read(record, this::receive);
    }
    finishWork();
    isInRecord = false;
  }

  private void receive(@Nullable InputEvent event, long time) {
    if (event == null) {
      merger.advanceWatermark(0, time, Long.MAX_VALUE);
    } else {
      merger.offer(0, event);
    }
    runEngine(budget.sliceForRecord());
  }

  /**
   * Gives a key's open slots to {@code reader}, on any thread. They include changes that are not
   * committed yet. Returns nothing if the task has failed or is closed.
   */
  public synchronized <T> List<T> inspect(String key, Function<VisibleTable.SlotView, T> reader) {
    return isWorking ? List.of() : engine.visible(key).map(reader).toList();
  }

  @Override
  public synchronized void close() {
    isWorking = true;
    punctuator.cancel();
    group.close();
    progress.close();
    commitPreparation.cancel();
    commitHook.close();
    crashFile.close();
    engine.close();
  }

  /**
   * Without a record cache this runs after every record. The budget must then go on counting while
   * records fill their slices, since Streams may deliver many more before it really commits.
   */
  private synchronized void beforeCommit() {
    if (!isWorking) {
      engine.flush();
      if (!isInRecord || !hasMore) {
        budget.committed();
      }
    }
  }

  private synchronized void prepareCommit() {
    if (!isWorking && commitHook.isArmed()) {
      engine.flush();
    }
  }

  /**
   * It wakes the task only if that has something to do, because each punctuation costs a
   * transaction.
   */
  private synchronized void wakeForRouters() {
    if (routers.applyOffsets(group)
        && (merger.hasWaiting()
            || engine.nextDue() <= System.currentTimeMillis()
            || engine.responseWaits().needsStore())) {
      punctuator.scheduleBy(0);
    }
  }

  private void applyRouterOffsets() {
    if (pollsRouters) {
      var unused = routers.applyOffsets(group);
    }
  }

  private synchronized void punctuate() {
    isWorking = true;
    long now = streams.currentSystemTimeMs();
    if (needsFirstRecords || now >= rollAt) {
      needsFirstRecords = false;
      rollAt = now >= rollAt ? Long.MAX_VALUE : rollAt;
      host.touchStores(engine.clock());
    }
    applyRouterOffsets();
    if (nextClockAdvanceAt() <= now && merger.isLive(now, nextClockAdvanceAt())) {
      progress.caughtUpTime().ifPresent(time -> merger.caughtUp(time, now));
    }
    runEngine(budget.sliceForPunctuation());
    finishWork();
  }

  /** The wall time at which the clock should next advance, provided that the task has caught up. */
  private long nextClockAdvanceAt() {
    return punctuatesIdleClock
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

  private void finishWork() {
    isWorking = false;
    commitHook.arm();
    long now = streams.currentSystemTimeMs();
    long advanceAt = nextClockAdvanceAt();
    progress.expectCheckAt(advanceAt);
    if (hasMore) {
      punctuator.scheduleBy(now);
      if (budget.isSpent()) {
        streams.commit();
      }
    } else if (advanceAt > now) {
      punctuator.scheduleBy(advanceAt);
    } else if (merger.isLive(now, advanceAt)) {
      // If the merger is not live, it needs a source's watermark, whose arrival runs this method
      // again.
      punctuator.scheduleBy(progress.nextCheckAt(now));
    }
    if (pollsRouters && (advanceAt <= now || merger.hasWaiting())) {
      punctuator.scheduleBy(OneShotPunctuator.nextMultiple(now, ROUTER_POLL_MILLIS));
    } else if (pollsRouters && engine.responseWaits().hasWaits()) {
      punctuator.scheduleBy(OneShotPunctuator.nextMultiple(now, CONTACT_POLL_MILLIS));
    }
    if (output.takeForgotten() && rollDelay > 0) {
      rollAt = now + rollDelay;
    }
    punctuator.scheduleBy(Math.min(rollAt, engine.locksDue()));
    output.commitIfDue(hasMore, punctuator);
  }
}
