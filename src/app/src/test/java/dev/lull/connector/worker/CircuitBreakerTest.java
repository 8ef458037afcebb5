package dev.lull.connector.worker;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class CircuitBreakerTest {
  private static final long OPEN_NANOS = 1000;

  /** Starts just before an overflow, as {@link System#nanoTime} may. */
  private long now = Long.MAX_VALUE - 10;

  private final CircuitBreaker breaker =
      new CircuitBreaker(3, Duration.ofNanos(OPEN_NANOS), () -> now);

  private void assertOpensOnTheThirdFailure(long readAt) {
    assertThat(
            List.of(
                breaker.recordFailure(readAt),
                breaker.recordFailure(readAt),
                breaker.recordFailure(readAt)))
        .containsExactly(false, false, true);
    assertThat(breaker.isClosed()).isFalse();
  }

  private void openAndStartTrial() {
    assertOpensOnTheThirdFailure(now);
    now += OPEN_NANOS;
    assertThat(breaker.startCall()).isTrue();
  }

  @Test
  void onlyConsecutiveFailuresOpenTheBreaker() {
    breaker.recordFailure(now);
    breaker.recordFailure(now);
    assertThat(breaker.waitNanos()).isZero();
    assertThat(breaker.startCall()).as("a trial").isFalse();
    breaker.recordSuccess(false);
    assertOpensOnTheThirdFailure(now);
  }

  @Test
  void anOpenBreakerAllowsACallOnceTheOpenPeriodHasPassed() {
    assertOpensOnTheThirdFailure(now);
    assertThat(breaker.waitNanos()).isEqualTo(OPEN_NANOS);
    now += OPEN_NANOS - 1;
    assertThat(breaker.waitNanos()).isOne();
    now += 2;
    assertThat(breaker.waitNanos()).isZero();
    assertThat(breaker.isClosed()).isFalse();
  }

  @Test
  void aTrialIsThreeCallsAndCallsThatHangDoNotDelayTheNextTrial() {
    openAndStartTrial();
    for (int call = 1; call < 3; call++) {
      assertThat(breaker.waitNanos()).isZero();
      assertThat(breaker.nextTrialCall()).isEqualTo(call);
      assertThat(breaker.startCall()).isTrue();
    }
    assertThat(breaker.waitNanos()).isEqualTo(OPEN_NANOS);
    now += OPEN_NANOS;
    assertThat(breaker.waitNanos()).isZero();
    assertThat(breaker.nextTrialCall()).isZero();
  }

  @Test
  void aSuccessfulTrialClosesTheBreakerAndResetsTheCount() {
    openAndStartTrial();
    assertThat(breaker.recordSuccess(true)).isTrue();
    breaker.recordTrialFailure();
    assertThat(breaker.isClosed()).isTrue();
    assertThat(breaker.waitNanos()).isZero();
    assertOpensOnTheThirdFailure(now);
    assertThat(breaker.waitNanos()).isEqualTo(OPEN_NANOS);
  }

  @Test
  void aFailedCallEndsItsTrial() {
    openAndStartTrial();
    now += 300;
    breaker.recordTrialFailure();
    assertThat(breaker.waitNanos()).isEqualTo(OPEN_NANOS - 300);
  }

  @Test
  void whenTheOldBacklogOpensTheBreakerAgainOnlyTheFirstTrialIsImmediate() {
    long backlog = now;
    openAndStartTrial();
    breaker.recordSuccess(true);
    assertOpensOnTheThirdFailure(backlog);
    assertThat(breaker.waitNanos()).isZero();
    assertThat(breaker.startCall()).isTrue();
    breaker.recordTrialFailure();
    assertThat(breaker.waitNanos()).isEqualTo(OPEN_NANOS);
  }

  @Test
  void callsThatStartedBeforeTheBreakerOpenedNeitherCloseItNorExtendTheWait() {
    assertOpensOnTheThirdFailure(now);
    now += 400;
    assertThat(breaker.recordFailure(now)).isFalse();
    assertThat(breaker.recordSuccess(false)).isFalse();
    assertThat(breaker.waitNanos()).isEqualTo(OPEN_NANOS - 400);
  }
}
