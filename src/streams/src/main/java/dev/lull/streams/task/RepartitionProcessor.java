package dev.lull.streams.task;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.engine.EncodedEvents;
import dev.lull.engine.InputEvent;
import dev.lull.engine.PipelineRuntime;
import dev.lull.kafka.KafkaRecords;
import dev.lull.streams.progress.GroupProgress;
import dev.lull.streams.progress.InputProgress;
import dev.lull.streams.progress.RouterOffsets;
import java.util.OptionalLong;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/**
 * Sends each input record to its key's partition of the repartition topic. Each partition merges
 * its sources by timestamp (see {@link dev.lull.engine.InputMerger}), and so needs this task's
 * watermark. A partition usually derives it from the group's committed offsets. While those are
 * stale, or a member of the group runs an older release, this task sends it to every partition as a
 * heartbeat.
 */
public final class RepartitionProcessor
    implements Processor<RoutingKey, byte[], RoutingKey, byte[]> {
  /**
   * How long a source counts as live after it had caught up: two heartbeats plus a commit's delay.
   */
  static final long LEASE_MILLIS = 1200;

  private static final long HEARTBEAT_MILLIS = 500;

  /**
   * Heartbeats are more frequent during a backlog, because the partitions then buffer records until
   * the next one.
   */
  private static final long BACKLOG_HEARTBEAT_MILLIS = 100;

  /**
   * Once the committed offsets last showed this source as caught up longer ago than this, a
   * heartbeat must renew its lease.
   */
  private static final long MAX_OFFSETS_AGE_MILLIS = 900;

  private static final long MIN_RECORDS_PER_HEARTBEAT = 10_000;
  private static final byte[] NO_KEY = {};

  private final TaskContext context;
  private final PartitionCounts partitions;
  private final int source;
  private final CrashFile crashFile;
  private final TaskInput input;
  private final TaskOutput output;
  private final InputProgress progress;
  private final GroupProgress group;
  private final OneShotPunctuator punctuator;
  private final RepartitionBatches batches;

  /**
   * Committed offsets say nothing to a partition that is far behind in the repartition topic, and
   * it would buffer all that it reads. So there is also a heartbeat after this many input records
   * of all sources together.
   */
  private final long recordsPerHeartbeat;

  private long watermark;
  private long sentWatermark;
  private long lastHeartbeatAt;
  private long lastRecordAt;
  private long leaseEnd;
  private long nextLiveHeartbeatAt;
  private long inputOffsetsAtHeartbeat;

  public RepartitionProcessor(
      PipelineRuntime runtime, PartitionCounts partitions, StreamsHost host, TaskContext context) {
    this.context = context;
    this.partitions = partitions;
    this.source = context.streams().taskId().partition();
    // Heartbeats then add a tenth to the number of records at most.
    this.recordsPerHeartbeat =
        Math.max(MIN_RECORDS_PER_HEARTBEAT, 10L * partitions.sources() * partitions.tasks());
    this.progress = host.progress().open(context.streams());
    this.crashFile = CrashFile.of(context, progress.hasRealClock());
    this.output = new TaskOutput(runtime.pipeline().application(), context, progress, crashFile);
    this.input = new TaskInput(runtime, context, progress, output, crashFile, host);
    this.punctuator = new OneShotPunctuator(context, progress, this::punctuate);
    this.batches =
        new RepartitionBatches(
            partitions.tasks(), (events, partition) -> send(partition, false, events));
    this.group = host.progress().watchGroup(context.streams(), progress, this::wakeForHeartbeats);
    group.beforeCommit(batches::flush);
    punctuator.scheduleBy(0);
  }

  @Override
  public void process(Record<RoutingKey, byte[]> record) {
    input.read(record, this::route);
    if (!group.wakesTask()) {
      lastRecordAt = context.streams().currentSystemTimeMs();
      punctuator.scheduleBy(OneShotPunctuator.nextMultiple(lastRecordAt, BACKLOG_HEARTBEAT_MILLIS));
    }
    output.commitIfDue(false, punctuator);
  }

  private void route(@Nullable InputEvent event, long time) {
    watermark = Math.max(watermark, time);
    if (event != null) {
      byte[] key = event.held().message().key().getBytes(UTF_8);
      int partition = KafkaRecords.partitionOf(key, partitions.tasks());
      batches.add(partition, event);
      output.wroteResult();
      if (!group.keepUntilCommit()) {
        batches.flush(partition);
      }
    }
  }

  private void wakeForHeartbeats() {
    if (!punctuator.isScheduled() && needsHeartbeats(System.currentTimeMillis())) {
      punctuator.scheduleBy(0);
    }
  }

  private boolean needsHeartbeats(long now) {
    RouterOffsets offsets = group.routerOffsets();
    return !group.replacesHeartbeats()
        || now - offsets.caughtUpAt(source) > MAX_OFFSETS_AGE_MILLIS
        || offsets.inputOffsets() - inputOffsetsAtHeartbeat >= recordsPerHeartbeat;
  }

  private void punctuate() {
    long now = context.streams().currentSystemTimeMs();
    if (needsHeartbeats(now)) {
      if (now >= nextLiveHeartbeatAt) {
        tryHeartbeat(now);
      }
      punctuator.scheduleBy(
          nextLiveHeartbeatAt > now ? nextLiveHeartbeatAt : progress.nextCheckAt(now));
      progress.expectCheckAt(nextLiveHeartbeatAt);
    } else if (group.routerOffsets().caughtUpAt(source) < lastRecordAt) {
      // Nothing else would wake this task if the offsets fell behind.
      punctuator.scheduleBy(OneShotPunctuator.nextMultiple(now, BACKLOG_HEARTBEAT_MILLIS));
    }
    output.commitIfDue(false, punctuator);
  }

  private void tryHeartbeat(long now) {
    leaseEnd = Math.max(leaseEnd, group.routerOffsets().caughtUpAt(source) + LEASE_MILLIS);
    OptionalLong caughtUpTime = progress.caughtUpTime();
    if (caughtUpTime.isPresent()) {

      watermark = Math.max(watermark, caughtUpTime.getAsLong());
      leaseEnd = watermark + LEASE_MILLIS;
      sendHeartbeat(true, now);
      nextLiveHeartbeatAt =
          OneShotPunctuator.nextMultiple(caughtUpTime.getAsLong() + 1, HEARTBEAT_MILLIS);
    } else if (leaseEnd <= now
        && watermark > sentWatermark
        && now - lastHeartbeatAt >= BACKLOG_HEARTBEAT_MILLIS) {
      sendHeartbeat(false, now);
    }
  }

  private void sendHeartbeat(boolean isLive, long now) {
    batches.flush();
    for (int partition = 0; partition < partitions.tasks(); partition++) {
      send(partition, isLive, EncodedEvents.NONE);
    }
    output.wroteResult();
    sentWatermark = watermark;
    lastHeartbeatAt = now;
    inputOffsetsAtHeartbeat = group.routerOffsets().inputOffsets();
  }

  private void send(int partition, boolean isLive, EncodedEvents events) {
    RepartitionRecord repartitioned = new RepartitionRecord(source, watermark, isLive, events);
    output.forward(
        new Record<>(
            new RoutingKey(NO_KEY, null, partition),
            RepartitionRecord.FORMAT.encode(repartitioned),
            watermark));
  }

  @Override
  public void close() {
    punctuator.cancel();
    group.close();
    progress.close();
    crashFile.close();
  }
}
