package dev.lull.steps.debounce;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.engine.Pipeline;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestPipelines;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdaptiveSilenceTest {
  private static final Pipeline FIXED = TestPipelines.pipeline("debounce: {silence: 5s}");
  private static final Pipeline ADAPTIVE =
      TestPipelines.pipeline("debounce: {silence: 5s, adaptive: true}");

  /**
   * Bursts of one to four messages. With {@code hasHabits}, most last messages end in a question
   * mark.
   */
  private static List<TestInput> traffic(boolean hasHabits) {
    Random random = new Random(1);
    List<TestInput> input = new ArrayList<>();
    for (int burst = 0; burst < 3000; burst++) {
      long time = burst * 700L;
      for (int left = random.nextInt(4); left >= 0; left--) {
        boolean isQuestion =
            (hasHabits && random.nextInt(10) > 0) ? left == 0 : random.nextBoolean();
        input.add(TestInput.text(time, "u" + burst, isQuestion ? "when?" : "so"));
        time += 500 + random.nextInt(6000);
      }
    }
    input.sort(Comparator.comparingLong(TestInput::time));
    return input;
  }

  private static double meanWait(PipelineOutput output) {
    return output.on("out").stream()
        .flatMap(
            batch ->
                batch
                    .json()
                    .get("messages")
                    .valueStream()
                    .map(entry -> batch.time() - millis(entry.get("at").asText())))
        .mapToLong(wait -> wait)
        .average()
        .orElseThrow();
  }

  private static long millis(String time) {
    return Instant.parse(time).toEpochMilli();
  }

  @ParameterizedTest
  @CsvSource({"true, 0.85", "false, 1.02"})
  void itWaitsLessWhereThereIsSomethingToLearnAndMakesNoMoreBatches(
      boolean hasHabits, double maxShareOfWait) {
    PipelineOutput fixed = PipelineOutput.through(FIXED, traffic(hasHabits));
    PipelineOutput adaptive = PipelineOutput.through(ADAPTIVE, traffic(hasHabits));

    assertThat(meanWait(adaptive) / meanWait(fixed)).isLessThan(maxShareOfWait);
    assertThat((double) adaptive.on("out").size() / fixed.on("out").size()).isLessThan(1.01);
    assertThat(adaptive.on("out").stream().map(batch -> batch.time() - millis(batch.at("/lastAt"))))
        .allMatch(wait -> wait >= 2000 && wait <= 10_000)
        .contains(2000L);
  }

  @Test
  void whatItHasLearnedSurvivesRestartsAndANewSilenceStartsAfresh() {
    List<TestInput> input = traffic(true).subList(0, 2000);
    RestartablePartition partition = new RestartablePartition(ADAPTIVE);
    for (int i = 0; i < input.size(); i++) {
      partition.play(input.get(i));
      if (i % 97 == 0) {
        partition.restart(ADAPTIVE);
      }
    }
    assertThat(partition.finish().linesByTopic())
        .isEqualTo(PipelineOutput.through(ADAPTIVE, input).linesByTopic());

    partition.restart(TestPipelines.pipeline("debounce: {silence: 7s, adaptive: true}"));
    partition.play(TestInput.text(9_000_000, "new", "when?"));
    assertThat(partition.finish().output("/key")).last().isEqualTo("9007000 new");
  }
}
