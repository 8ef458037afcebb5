package dev.lull.accounting;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.step.Header;
import dev.lull.streams.topology.TopologyDriver;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The promise, for random settings and traffic: every message ends in exactly one place. */
class AccountingTest {
  static final Pattern MARK = Pattern.compile("<<(\\d+)>>");

  static Stream<String> kinds() {
    return Stream.of(
        "debounce", "assemble", "join", "split", "dedupe", "limit", "map", "filter", "chain");
  }

  private static int seeds(String kind, int each) {
    return scaled(kind.equals("debounce") || kind.equals("chain") ? 5 * each : each);
  }

  /**
   * The number of seeds to run. {@code ops/quick-test} divides it by the property {@code
   * seedDivisor}.
   */
  static int scaled(int seeds) {
    return Math.max(1, seeds / Integer.getInteger("seedDivisor", 1));
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void everyMessageEndsInExactlyOnePlace(String kind) {
    for (int seed = 0; seed < seeds(kind, 150); seed++) {
      RandomScenario scenario = new RandomScenario(kind, seed);
      // What becomes of a carried message further down a chain cannot be told from outside.
      boolean mayRepeat = scenario.steps.contains("supersede");
      Map<Integer, Long> places =
          PipelineOutput.through(scenario.pipeline, scenario.input).all().stream()
              .flatMap(out -> marks(out).stream())
              .collect(Collectors.groupingBy(mark -> mark, Collectors.counting()));
      for (int mark = 0; mark < scenario.keys.size(); mark++) {
        assertThat(places.getOrDefault(mark, 0L))
            .as("seed %d, mark %d: %s", seed, mark, scenario.steps)
            .isBetween(1L, mayRepeat ? 5L : 1L);
      }
    }
  }

  @Test
  void aMessageIsInTwoBatchesOnlyIfTheSecondSaysSo() {
    int carried = 0;
    for (int seed = 0; seed < scaled(750); seed++) {
      RandomScenario scenario = new RandomScenario("debounce", seed);
      Set<String> seen = new HashSet<>();
      for (TestOutput batch : PipelineOutput.through(scenario.pipeline, scenario.input).on("out")) {
        JsonNode messages = batch.json().path("messages");
        for (int i = 0; i < messages.size(); i++) {
          boolean isFresh = seen.add(messages.get(i).at("/value/payload/0").asText());
          assertThat(isFresh || messages.get(i).has("carried"))
              .as("seed %d: %s", seed, batch)
              .isTrue();
          carried += isFresh ? 0 : 1;
        }
      }
    }
    assertThat(carried).isPositive();
  }

  @ParameterizedTest
  @ValueSource(strings = {"debounce", "split", "dedupe", "limit", "map", "filter"})
  void eachKeysOutputIsInTheOrderOfItsInput(String kind) {
    for (int seed = 0; seed < seeds(kind, 100); seed++) {
      RandomScenario scenario = new RandomScenario(kind, seed);
      // An edit takes the place of an earlier message, and a carry repeats one, both on purpose.
      List<TestInput> input =
          scenario.input.stream()
              .filter(in -> !"edit".equals(Header.find(in.record().headers(), Header.SIGNAL)))
              .toList();
      Map<String, Set<Integer>> byKey = new HashMap<>();
      for (TestOutput out : PipelineOutput.through(scenario.pipeline, input).on("out")) {
        Stream<Integer> marks =
            scenario.steps.contains("orderBy") ? marks(out).stream().sorted() : marks(out).stream();
        marks.forEach(byKey.computeIfAbsent(out.key(), key -> new LinkedHashSet<>())::add);
      }
      for (var marks : byKey.entrySet()) {
        assertThat(List.copyOf(marks.getValue()))
            .as("seed %d: %s", seed, scenario.steps)
            .isSorted()
            .allMatch(mark -> scenario.keys.get(mark).equals(marks.getKey()));
      }
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void outputIdsDifferAndRecordsStayWithinTheirBounds(String kind) {
    for (int seed = 0; seed < seeds(kind, 50); seed++) {
      RandomScenario scenario = new RandomScenario(kind, seed);
      List<TestOutput> output = PipelineOutput.through(scenario.pipeline, scenario.input).on("out");
      int most =
          kind.equals("debounce") && scenario.steps.contains("maxBytes")
              ? 900
              : scenario.pipeline.limits().record();
      assertThat(output)
          .as("seed %d: %s", seed, scenario.steps)
          .allMatch(out -> out.record().value().length <= most);
      assertThat(output.stream().map(out -> out.header(Header.ID)))
          .as("seed %d", seed)
          .doesNotContainNull()
          .doesNotHaveDuplicates();
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void restartsChangeNothingAndLeaveNoStateBehind(String kind) {
    for (int seed = 0; seed < seeds(kind, 40); seed++) {
      RandomScenario scenario = new RandomScenario(kind, seed);
      Random random = new Random(seed);
      RestartablePartition partition =
          new RestartablePartition(scenario.pipeline, seed % 2 == 0 ? 500 : Long.MAX_VALUE);
      for (TestInput in : scenario.input) {
        partition.play(in);
        switch (random.nextInt(4)) {
          case 0 -> partition.restart(scenario.pipeline);
          case 1 -> partition.engine().flush();
          default -> {}
        }
      }
      assertThat(partition.finish().linesByTopic())
          .as("seed %d: %s", seed, scenario.steps)
          .isEqualTo(PipelineOutput.through(scenario.pipeline, scenario.input).linesByTopic());
      assertThat(partition.slots()).as("only the clock is left").hasSize(1);
      assertThat(partition.chunks()).isEmpty();
    }
  }

  @ParameterizedTest
  @MethodSource("kinds")
  void theTwoHostsAgree(String kind, @TempDir Path stateDir) {
    for (int seed = 0; seed < seeds(kind, 4); seed++) {
      RandomScenario scenario = new RandomScenario(kind, seed);
      Map<String, List<String>> driven =
          TopologyDriver.through(scenario.pipeline, scenario.input, stateDir.resolve("seed" + seed))
              .linesByTopic();
      Map<String, List<String>> replayed =
          PipelineOutput.through(scenario.pipeline, scenario.input).linesByTopic();
      // Input that cannot be decoded goes dead at once, even between the timers of one instant, so
      // the order of dead records may differ.
      Stream.of(driven, replayed)
          .forEach(
              lines ->
                  lines.computeIfPresent(
                      "out.dead", (topic, dead) -> dead.stream().sorted().toList()));
      assertThat(driven).as("seed %d: %s", seed, scenario.steps).isEqualTo(replayed);
    }
  }

  /** In their order within the record, each once: a join lists a value in two of its fields. */
  private static List<Integer> marks(TestOutput out) {
    return out.record().value() == null
        ? List.of()
        : MARK.matcher(out.value())
            .results()
            .map(found -> Integer.valueOf(found.group(1)))
            .distinct()
            .toList();
  }
}
