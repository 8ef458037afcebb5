package dev.lull.engine;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestPipelines;
import java.util.List;
import org.junit.jupiter.api.Test;

/** What is being held when the steps change. */
class ChangedFileTest {
  private static PipelineOutput across(
      String before, String after, List<TestInput> first, TestInput... callback) {
    RestartablePartition partition = new RestartablePartition(TestPipelines.pipeline(before));
    partition.play(first.toArray(TestInput[]::new));
    partition.releaseStrandedFromNowOn();
    partition.restart(TestPipelines.pipeline(after));
    partition.play(callback);
    return partition.finish();
  }

  @Test
  void anOpenWindowKeepsItsDeadlineAndTakesTheNewSilenceWithItsNextMessage() {
    assertThat(
            across(
                    "debounce: {silence: 2s}",
                    "dedupe: {within: 1h}, debounce: {silence: 9s}",
                    List.of(text(0, "a", "1"), text(0, "b", "2")),
                    text(1000, "b", "3"))
                .output("/fullMessage"))
        .containsExactly("2000 1", "10000 2\n3");
  }

  @Test
  void messagesOfAStepThatIsGoneGoDeadAsTheyCame() {
    PipelineOutput played =
        across(
            "debounce: {silence: 2s}, limit: {rate: 1, per: 1h}",
            "debounce: {name: renamed, silence: 2s}",
            List.of(text(0, "a", "1"), text(3000, "a", "2"), text(3001, "a", "3")));
    assertThat(played.dead()).containsExactly("1 stranded", "2 stranded");
    assertThat(played.on("out.dead").get(0).header("lull-step")).isEqualTo("debounce");
  }

  @Test
  void windowsThatWaitForATurnComeOutAfterTurnsAreSwitchedOff() {
    String debounce = "debounce: {silence: 2s, maxMessages: 1, busyTimeout: 9s, whileBusy: %s}";
    assertThat(
            across(
                    debounce.formatted("hold"),
                    debounce.formatted("emit"),
                    List.of(text(0, "u", "a"), text(1, "u", "b"), text(2, "u", "c")))
                .output("/fullMessage"))
        .containsExactly("0 a", "9000 b", "9000 c");
  }

  @Test
  void aWindowOfSeveralMessagesEndsUnderKeepLast() {
    PipelineOutput played =
        across(
            "debounce: {silence: 2s}",
            "debounce: {silence: 2s, keep: last}",
            List.of(text(0, "u", "a"), text(1, "u", "b")));
    assertThat(played.output("/message")).containsExactly("2001 b");
    assertThat(played.aside("/message")).containsExactly("2001 superseded a");
  }

  @Test
  void anOpenRequestSurvivesAChangeOfItsField() {
    assertThat(
            across(
                    "join: {results: r}",
                    "join: {results: r, field: other}",
                    List.of(json(0, "k", "{'promises':[1]}")),
                    json(1, "k", "{'promiseId':1,'value':{'x':1}}").on("r"))
                .output("/x"))
        .containsExactly("1 1");
  }

  @Test
  void aDelayedRecordThatTheNewRateCanNeverPayIsDead() {
    String limit = "limit: {rate: %d, per: 1s, cost: c, over: delay}";
    PipelineOutput played =
        across(
            limit.formatted(5),
            limit.formatted(2),
            List.of(json(0, "k", "{'c':5}"), json(0, "k", "{'c':5}"), json(0, "k", "{'c':1}")));
    assertThat(played.dead()).containsExactly("1 invalid_field");
    assertThat(played.output("/c")).containsExactly("0 5", "1000 1");
  }

  @Test
  void unlessReleasedTheMessagesOfAMissingStepWaitForIt() {
    Pipeline upgraded = TestPipelines.pipeline("debounce: {silence: 2s}");
    RestartablePartition partition = new RestartablePartition(upgraded);
    partition.play(text(0, "u", "a"));
    partition.restart(TestPipelines.pipeline(""));
    partition.play(text(9000, "u", "b"));
    partition.restart(upgraded);
    assertThat(partition.finish().output("/message", "/fullMessage"))
        .containsExactly("9000 b ", "9000  a");
  }
}
