package dev.lull.connector.worker;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class CallRateLimiterTest {
  private static final long MILLI = 1_000_000;

  private static List<Long> starts(CallRateLimiter.Rule rule, long callMillis) {
    CallRateLimiter limiter = new CallRateLimiter(rule, 0);
    List<Long> starts = new ArrayList<>();
    for (long now = 0; starts.size() < 5; now += callMillis * MILLI) {
      now += Math.max(0, limiter.waitNanos(now));
      limiter.started(now);
      limiter.ended(now + callMillis * MILLI);
      starts.add(now / MILLI);
    }
    return starts;
  }

  @Test
  void noSpanHasMoreStartsThanTheRate() {
    assertThat(starts(new CallRateLimiter.Rule(2, 1000, 0, false), 10))
        .containsExactly(0L, 10L, 1000L, 1010L, 2000L);
  }

  @Test
  void aDelayCountsFromTheStartOrWithOneCallAtATimeFromTheEnd() {
    assertThat(starts(new CallRateLimiter.Rule(1, 0, 100, false), 10))
        .containsExactly(0L, 100L, 200L, 300L, 400L);
    assertThat(starts(new CallRateLimiter.Rule(1, 0, 100, true), 10))
        .containsExactly(0L, 110L, 220L, 330L, 440L);
  }
}
