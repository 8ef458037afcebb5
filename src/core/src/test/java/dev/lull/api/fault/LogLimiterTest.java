package dev.lull.api.fault;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class LogLimiterTest {
  private final LogLimiter limiter = new LogLimiter();

  @Test
  void logsTheFirstOccurrenceAndThenEachTimeTheCountDoubles() {
    List<Long> logged = new ArrayList<>();
    IntStream.range(0, 31).forEach(occurrence -> limiter.count(logged::add));
    assertThat(logged).containsExactly(1L, 2L, 4L, 8L, 16L);
  }

  @Test
  void threadsNeitherSkipNorRepeatAMessage() {
    Queue<Long> logged = new ConcurrentLinkedQueue<>();
    IntStream.range(0, 1 << 16).parallel().forEach(occurrence -> limiter.count(logged::add));
    assertThat(logged).hasSize(17).doesNotHaveDuplicates().contains(1L << 16);
  }

  @Test
  void aCallersOwnCountFollowsTheSameRule() {
    assertThat(LongStream.range(0, 10).filter(LogLimiter::shouldLog))
        .containsExactly(1L, 2L, 4L, 8L);
  }
}
