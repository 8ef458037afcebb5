package dev.lull.streams.progress;

import java.util.List;
import java.util.OptionalLong;
import org.apache.kafka.streams.processor.api.ProcessingContext;

/**
 * Tells a task when it has caught up with its input, and whether its thread has a backlog. Used
 * only on the task's stream thread.
 */
public interface InputProgress {
  /**
   * Creates the {@link InputProgress} of the task that reads one partition number of these topics.
   */
  interface Factory {
    InputProgress open(List<String> topics, int partition);

    /**
     * For a processor of a pipeline that repartitions, to call from its {@code init}. {@code
     * afterPoll} runs after each poll of its thread until the result is closed, and may schedule a
     * punctuation.
     */
    default GroupProgress watchGroup(ProcessingContext context, Runnable afterPoll) {
      return new GroupProgress() {};
    }
  }

  /** The commit policy that all tasks of this thread share. */
  CommitPolicy commitPolicy();

  void processed(String topic, long offset);

  /** Makes the thread's poll return no later than this wall time. */
  void wakeBy(long time);

  /** Whether the thread has more input that it could process right away. */
  boolean hasBacklog();

  /**
   * Returns a wall time before which every input record has been processed, or nothing if no such
   * time is known yet. The end offsets are fetched in the background, so after an empty result call
   * this again at {@link #nextCheckAt}.
   */
  OptionalLong caughtUpTime();

  /**
   * The wall time at which to call {@link #caughtUpTime} again. The delay grows the longer the task
   * has been behind.
   */
  long nextCheckAt(long now);

  /**
   * Whether a gap between heartbeats is an outage. It is not under a simulated clock, which jumps.
   */
  default boolean hasRealClock() {
    return true;
  }
}
