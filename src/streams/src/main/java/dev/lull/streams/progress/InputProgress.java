package dev.lull.streams.progress;

import java.util.OptionalLong;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.processor.api.ProcessingContext;

/**
 * Tells a task when it has caught up with its input. Used only on the task's stream thread. The
 * defaults are those of a host that knows nothing of the thread's consumer.
 */
public interface InputProgress {
  /** Creates what a processor needs, from its {@code init}. */
  interface Factory {
    InputProgress open(ProcessingContext context);

    /**
     * For a processor of a pipeline that repartitions. If the result {@link
     * GroupProgress#wakesTask}, it runs {@code afterPoll} after each poll of the thread.
     */
    default GroupProgress watchGroup(
        ProcessingContext context, InputProgress progress, Runnable afterPoll) {
      return new GroupProgress() {};
    }
  }

  /** The commit policy that all tasks of this thread share. */
  default CommitPolicy commitPolicy() {
    return CommitPolicy.intervalOnly();
  }

  /** The record at this offset has been processed. */
  default void processed(String topic, long offset, long timestamp) {}

  /** Whether every record of one of the task's partitions below {@code end} has been processed. */
  default boolean hasProcessedBelow(TopicPartition partition, long end) {
    return false;
  }

  /** Makes the thread's poll return no later than this wall time. */
  default void wakeBy(long time) {}

  /** Whether the thread has more input that it could process right away. */
  default boolean hasBacklog() {
    return false;
  }

  /** Announces a call of {@link #caughtUpTime} after this wall time, so its answer can be ready. */
  default void expectCheckAt(long time) {}

  /**
   * Returns a wall time before which every input record has been processed, or nothing if no new
   * such time is known yet. The brokers are asked in the background, so after an empty result call
   * this again at {@link #nextCheckAt}.
   */
  OptionalLong caughtUpTime();

  /**
   * The wall time at which to call {@link #caughtUpTime} again. The delay grows the longer the task
   * has been behind.
   */
  default long nextCheckAt(long now) {
    return now;
  }

  /**
   * Keeps {@link #quietUntil} up to date from now on, at this interval and without a call of the
   * task. Returns false if it cannot.
   */
  default boolean followQuietInput(long intervalMillis) {
    return false;
  }

  /** A wall time at which the task had caught up and this record was still to come, or 0. */
  default long quietUntil(String topic, long offset) {
    return 0;
  }

  /** False under a test's simulated clock, which jumps, so that a gap is no outage. */
  default boolean hasRealClock() {
    return true;
  }

  default void close() {}
}
