package dev.lull.streams.lifecycle;

import java.util.Locale;
import java.util.Optional;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.apache.kafka.streams.KafkaStreams.State;

/**
 * Decides whether one pipeline is healthy in this process, from its Streams state and its threads'
 * last polls and commits.
 */
final class PipelineHealth {
  /** A pipeline still counts as healthy during a rebalance that is shorter than this. */
  private static final long MAX_REBALANCE_MILLIS = 15_000;

  /**
   * A thread that has not polled for this long is stuck. A healthy one polls several times a
   * second, even during a restore.
   */
  private static final long MAX_POLL_GAP_MILLIS = 30_000;

  /** The same for work that is not committed. A transaction times out after 10 s. */
  private static final long MAX_UNCOMMITTED_MILLIS = 30_000;

  /** A thread that is stuck for this long while Kafka answers needs a restart. */
  private static final long MAX_STUCK_MILLIS = 120_000;

  private final RestoreProgress restoreProgress;
  private final LongSupplier oldestPoll;
  private final Supplier<Optional<String>> inputBlockedReason;
  private final LongSupplier oldestUncommitted;
  private State state = State.CREATED;
  private long lastRunningAt;

  /**
   * {@code oldestPoll} gives the earliest of the stream threads' last poll times, and {@code
   * oldestUncommitted} the start of their oldest uncommitted work.
   */
  PipelineHealth(
      RestoreProgress restoreProgress,
      LongSupplier oldestPoll,
      LongSupplier oldestUncommitted,
      Supplier<Optional<String>> inputBlockedReason) {
    this.inputBlockedReason = inputBlockedReason;
    this.oldestUncommitted = oldestUncommitted;
    this.restoreProgress = restoreProgress;
    this.oldestPoll = oldestPoll;
  }

  synchronized void onStateChange(State next, long now) {
    lastRunningAt = state == State.RUNNING ? now : lastRunningAt;
    state = next;
  }

  synchronized Optional<String> blockedReason(long now) {
    if (state != State.RUNNING
        && (state != State.REBALANCING || now - lastRunningAt > MAX_REBALANCE_MILLIS)) {
      return restoreProgress
          .progress()
          .or(() -> Optional.of(state.name().toLowerCase(Locale.ROOT).replace('_', ' ')));
    }
    return inputBlockedReason
        .get()
        .or(() -> stuckFor(now, MAX_POLL_GAP_MILLIS, MAX_UNCOMMITTED_MILLIS));
  }

  /**
   * Why the process should be restarted. Only the time since {@code kafkaAnsweringSince} counts. A
   * thread that waits for a schema would wait again.
   */
  Optional<String> restartReason(long now, long kafkaAnsweringSince) {
    return now - kafkaAnsweringSince > MAX_STUCK_MILLIS && inputBlockedReason.get().isEmpty()
        ? stuckFor(now, MAX_STUCK_MILLIS, MAX_STUCK_MILLIS)
        : Optional.empty();
  }

  private Optional<String> stuckFor(long now, long maxPollGap, long maxUncommitted) {
    long sinceLastPoll = now - oldestPoll.getAsLong();
    if (sinceLastPoll > maxPollGap) {
      return Optional.of("stuck: a thread has not polled for " + sinceLastPoll / 1000 + " s");
    }
    // After an aborted transaction, a thread commits again only once it has restored its state.
    long uncommitted = now - oldestUncommitted.getAsLong();
    return uncommitted > maxUncommitted && restoreProgress.remaining() == 0
        ? Optional.of(
            "stuck: a thread has not been able to commit for " + uncommitted / 1000 + " s")
        : Optional.empty();
  }
}
