package dev.lull.steps.limit;

import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import dev.lull.testing.TestPipelines;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LimitTest {
  private static TestInput costing(long time, Object cost) {
    return json(time, "k", "{'c':" + cost + "}");
  }

  @Test
  void retryAfterWaitsUntilEnoughIsFree() {
    PipelineOutput played =
        PipelineOutput.through(
            "limit: {rate: 10, per: 10s, cost: c}",
            costing(0, 4),
            costing(3000, 4),
            costing(3001, 7),
            costing(3002, 2));
    assertThat(played.fields("out.aside", "/retryAfter")).containsExactly("3001 10");
    assertThat(played.output()).containsExactly("0", "3000", "3002");
  }

  @Test
  void fractionsAddUpExactly() {
    TestInput[] input =
        IntStream.range(0, 11).mapToObj(i -> costing(i, 0.1)).toArray(TestInput[]::new);
    assertThat(PipelineOutput.through("limit: {rate: 1, per: 1m, cost: c}", input).aside())
        .containsExactly("10 rate_limited");
  }

  @Test
  void aCostThatCannotBePaidIsDead() {
    PipelineOutput played =
        PipelineOutput.through(
            "limit: {rate: 5, per: 1s, cost: c}",
            costing(0, -1),
            costing(0, "'many'"),
            costing(0, 6),
            costing(0, null),
            costing(0, "1e-999999999"),
            costing(0, "0e999999999"));
    assertThat(played.dead())
        .containsExactly(
            "0 invalid_field", "1 invalid_field", "2 invalid_field", "3 missing_field");
    assertThat(played.output()).hasSize(2);
  }

  @Test
  void aQueueIsBounded() {
    PipelineOutput played =
        PipelineOutput.through(
            TestPipelines.pipeline(
                "limit: {rate: 1, per: 1s, over: delay}", "limits: {waiting: 2}"),
            costing(0, 0),
            costing(0, 1),
            costing(0, 2),
            costing(0, 3));
    assertThat(played.output("/c")).containsExactly("0 0", "1000 1", "2000 2");
    assertThat(played.dead()).containsExactly("3 too_many");
  }

  @ParameterizedTest
  @ValueSource(strings = {"aside", "delay"})
  void noSpanEverPassesMoreThanTheRate(String over) {
    Random random = new Random(1);
    AtomicLong time = new AtomicLong();
    TestInput[] input =
        Stream.generate(() -> costing(time.addAndGet(random.nextInt(4)), random.nextInt(4)))
            .limit(3000)
            .toArray(TestInput[]::new);
    List<TestOutput> passed =
        PipelineOutput.through("limit: {rate: 700, per: 1s, cost: c, over: " + over + "}", input)
            .on("out");
    int[] costs = passed.stream().mapToInt(out -> out.json().get("c").intValue()).toArray();
    int busiest = 0;
    for (int from = 0; from < costs.length; from++) {
      int sum = 0;
      for (int i = from;
          i < costs.length && passed.get(i).time() < passed.get(from).time() + 1000;
          i++) {
        sum += costs[i];
      }
      busiest = Math.max(busiest, sum);
    }
    assertThat(busiest).isEqualTo(700);
  }
}
