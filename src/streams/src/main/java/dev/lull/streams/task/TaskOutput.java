package dev.lull.streams.task;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.RawRecord;
import dev.lull.engine.RecordSink;
import dev.lull.engine.RequestKeys;
import dev.lull.kafka.KafkaRecords;
import dev.lull.streams.progress.CommitPolicy;
import dev.lull.streams.progress.InputProgress;
import java.util.List;
import org.apache.kafka.streams.processor.api.Record;

/**
 * Forwards a task's output records, and requests a commit when the {@link CommitPolicy} says so.
 */
final class TaskOutput implements RecordSink {
  private final TaskContext context;
  private final InputProgress progress;
  private final CommitPolicy commitPolicy;

  private final String application;
  private final CrashFile crashFile;
  private boolean hasForgotten;

  TaskOutput(String application, TaskContext context, InputProgress progress, CrashFile crashFile) {
    this.crashFile = crashFile;
    this.application = application;
    this.context = context;
    this.progress = progress;
    this.commitPolicy = progress.commitPolicy();
  }

  @Override
  public void write(String topic, long time, RawRecord record) {
    wroteResult();
    forward(
        KafkaRecords.streamsRecord(
            new RoutingKey(record.key(), topic, 0), record.value(), time, record.headers()));
  }

  @Override
  public void updateStatus(String id, long time, StatusUpdate update) {
    write(
        StatusUpdate.topic(application),
        time,
        new RawRecord(id.getBytes(UTF_8), StatusUpdate.FORMAT.encode(update), List.of()));
  }

  @Override
  public void linkRequest(String id, String key, long time) {
    write(StatusUpdate.topic(application), time, RequestKeys.link(id, key));
  }

  @Override
  public void forgetRequests(String key, long time) {
    hasForgotten = true;
    write(StatusUpdate.topic(application), time, RequestKeys.forget(key, time));
  }

  /** Whether a key has been forgotten since the last call. */
  boolean takeForgotten() {
    boolean had = hasForgotten;
    hasForgotten = false;
    return had;
  }

  /** There is a record that consumers should see soon. */
  void wroteResult() {
    commitPolicy.wroteResult();
  }

  void forward(Record<RoutingKey, byte[]> record) {
    crashFile.suspend();
    context.forward(record);
    crashFile.resume();
  }

  /**
   * Call this after each piece of work. If it is too early to commit, it schedules the punctuator,
   * whose action must call this again.
   *
   * @param hasMore whether the task has more due timers or buffered records, whose results can
   *     share the commit
   */
  void commitIfDue(boolean hasMore, OneShotPunctuator punctuator) {
    boolean isBehind = hasMore || progress.hasBacklog();
    long now = context.streams().currentSystemTimeMs();
    if (!isBehind && commitPolicy.claimCommit(now)) {
      commitPolicy.prepareCommit();
      context.streams().commit();
    }
    // Streams halves its processing batch at each punctuation, so all tasks look again at the same
    // moment.
    punctuator.scheduleBy(
        isBehind
            ? Math.max(
                commitPolicy.dueAt(),
                OneShotPunctuator.nextMultiple(now, CommitPolicy.LIVE_INTERVAL_MILLIS))
            : commitPolicy.dueAt());
  }
}
