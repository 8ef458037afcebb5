package dev.lull.engine;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestPipelines;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OpenSlotsQueryTest {
  private final Pipeline pipeline =
      TestPipelines.pipeline("debounce: {silence: 1h}", "limits: {key: 64KiB}");
  private final RestartablePartition partition = new RestartablePartition(pipeline);

  private JsonNode ask(String value) {
    partition.play(json(100, "a", value).on(pipeline.redriveTopic()).with(Header.INSPECT, "q"));
    List<StatusUpdate> updates = partition.statusUpdates();
    return ((StatusUpdate.Progress) updates.get(updates.size() - 1)).response().tree();
  }

  private JsonNode ask(long afterSerial, int limit) {
    return ask(new OpenSlotsQuery(3, afterSerial, limit).toJson().toString());
  }

  @Test
  void slotsAreListedInTheOrderOfTheirOpeningFromASerialNumberOn() {
    partition.play(text(1, "c", "1"), text(2, "a", "2"), text(3, "b", "3"), text(4, "c", "4"));
    JsonNode first = ask(0, 2);
    assertThat(first.findValuesAsText("key")).containsExactly("c", "a");
    assertThat(first.findValuesAsText("since")).containsExactly("1", "2");
    assertThat(first.findValuesAsText("size")).containsExactly("2", "1");
    assertThat(first.get("more").asBoolean()).isTrue();

    partition.restart(pipeline);
    JsonNode last = ask(first.at("/open/1/serial").asLong(), 1);
    assertThat(last.findValuesAsText("key")).containsExactly("b");
    assertThat(last.get("more").asBoolean()).isFalse();
  }

  @Test
  void longKeysCutAnAnswerShortBeforeItOutgrowsARecord() {
    IntStream.range(0, 20).forEach(i -> partition.play(text(i, i + "k".repeat(60_000), "hi")));
    JsonNode answer = ask(0, OpenSlotsQuery.MAX_LIMIT);
    assertThat(answer.get("open")).hasSize(3);
    assertThat(answer.get("more").asBoolean()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "{oops", "[1]", "{'limit':0}", "{'limit':101}"})
  void aQuestionWithAnyOtherValueIsAboutItsKey(String value) {
    partition.play(text(1, "a", "mine"), text(2, "b", "not mine"));
    assertThat(ask(value).findValuesAsText("message")).containsExactly("mine");
    assertThat(partition.outputSoFar().linesByTopic()).isEmpty();
  }
}
