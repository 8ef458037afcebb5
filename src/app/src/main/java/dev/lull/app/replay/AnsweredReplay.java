package dev.lull.app.replay;

import dev.lull.api.lock.LockService;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.Signal;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineListener;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.ValueReader;
import dev.lull.engine.ValueWriter;
import dev.lull.engine.replay.Replay;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;

/**
 * A replay in which a bot answers every output at once. The recorded {@code done} signals belong to
 * the batches that the live pipeline made, so under other settings they would end no turn, and
 * every turn would last until its timeout.
 */
public final class AnsweredReplay {
  private final Pipeline pipeline;
  private final Replay replay;
  private final Queue<RawRecord> answers = new ArrayDeque<>();
  private final boolean awaitsDone;

  public AnsweredReplay(Pipeline pipeline, ValueReader reader, PipelineListener listener) {
    this.pipeline = pipeline;
    this.awaitsDone =
        pipeline.steps().stream().anyMatch(step -> step.config().doneTimeout().isPresent());
    this.replay =
        new Replay(
            new PipelineRuntime(
                pipeline,
                reader,
                ValueWriter.JSON,
                Long.MAX_VALUE,
                false,
                listener,
                LockService.ALWAYS_GRANTED),
            (topic, time, record) -> onWritten(topic, record));
  }

  /** See {@link Replay#isReadyFor}. */
  public boolean isReadyFor(String topic, RawRecord record) {
    return replay.isReadyFor(topic, record);
  }

  /** Plays one record, unless it is a signal from the live bot. */
  public void play(String topic, long timestamp, RawRecord record) {
    String signal = Header.find(record.headers(), Header.SIGNAL);
    if (!Signal.DONE.wireName().equals(signal) && !Signal.KEEPALIVE.wireName().equals(signal)) {
      runUntil(timestamp);
      replay.play(topic, timestamp, record);
      answerAt(timestamp);
    }
  }

  /** Advances the clock until no timer is left. */
  public void finish() {
    runUntil(Long.MAX_VALUE - 1);
  }

  private void runUntil(long time) {
    for (long due = replay.nextDue(); due <= time; due = replay.nextDue()) {
      replay.runUntil(due);
      answerAt(due);
    }
  }

  private void answerAt(long time) {
    for (RawRecord done = answers.poll(); done != null; done = answers.poll()) {
      replay.play(pipeline.from().get(0), time, done);
    }
  }

  private void onWritten(String topic, RawRecord record) {
    if (awaitsDone && topic.equals(pipeline.outputs().to())) {
      answers.add(
          new RawRecord(
                  record.key(), null, List.of(Header.of(Header.SIGNAL, Signal.DONE.wireName())))
              .withCopied(record.headers(), Header.ID));
    }
  }
}
