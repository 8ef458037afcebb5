package dev.lull.streams.lifecycle;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.LogCapture;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.KafkaStreams.State;
import org.junit.jupiter.api.Test;

class PipelineHealthTest {
  private static final TopicPartition CHANGELOG = new TopicPartition("changelog", 0);

  private final AtomicLong now = new AtomicLong(1_000_000);
  private final AtomicLong polledAt = new AtomicLong(Long.MAX_VALUE);
  private final AtomicLong uncommittedSince = new AtomicLong(Long.MAX_VALUE);
  private final RestoreProgress restoreProgress = new RestoreProgress("p", now::get);
  private final PipelineHealth health =
      new PipelineHealth(restoreProgress, polledAt::get, uncommittedSince::get, Optional::empty);

  @Test
  void aRestoreShowsItsProgressInHealthAndInTheLog() {
    try (LogCapture logs = new LogCapture()) {
      health.onStateChange(State.REBALANCING, now.get());
      restoreProgress.onRestoreStart(CHANGELOG, "slots", 100, 1100);
      now.addAndGet(2000);
      restoreProgress.onBatchRestored(CHANGELOG, "slots", 499, 400);
      assertThat(health.blockedReason(now.get())).contains("restoring, 40% done");
      restoreProgress.onRestoreEnd(CHANGELOG, "slots", 1000);
      assertThat(logs.lines())
          .containsExactly(
              "INFO The pipeline p is restoring, 40% done; 600 offsets to go",
              "INFO The pipeline p has restored its state");
    }
  }

  @Test
  void aRebalanceCountsOnlyIfItDragsOn() {
    health.onStateChange(State.RUNNING, 0);
    health.onStateChange(State.REBALANCING, now.get());
    assertThat(health.blockedReason(now.get() + 15_000)).isEmpty();
    assertThat(health.blockedReason(now.get() + 15_001)).contains("rebalancing");
  }

  @Test
  void aThreadThatStopsPollingIsReportedAsStuck() {
    health.onStateChange(State.RUNNING, 0);
    polledAt.set(0);
    assertThat(health.blockedReason(31_000)).contains("stuck: a thread has not polled for 31 s");
  }

  @Test
  void aStuckThreadFailsLivenessOnlyForTheTimeThatKafkaAnswers() {
    polledAt.set(0);
    assertThat(health.restartReason(120_000, 0)).isEmpty();
    assertThat(health.restartReason(121_000, 0))
        .contains("stuck: a thread has not polled for 121 s");
    assertThat(health.restartReason(900_000, Long.MAX_VALUE)).isEmpty();
    assertThat(health.restartReason(900_000, 800_000)).isEmpty();
  }

  @Test
  void aThreadThatPollsButCannotCommitIsStuckUnlessItRestores() {
    health.onStateChange(State.RUNNING, 0);
    uncommittedSince.set(0);
    assertThat(health.blockedReason(31_000))
        .contains("stuck: a thread has not been able to commit for 31 s");
    assertThat(health.restartReason(121_000, 0)).isPresent();
    restoreProgress.onRestoreStart(CHANGELOG, "slots", 0, 1000);
    assertThat(health.restartReason(121_000, 0)).isEmpty();
  }
}
