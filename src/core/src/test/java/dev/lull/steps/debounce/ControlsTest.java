package dev.lull.steps.debounce;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.step.Header;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import dev.lull.testing.TestPipelines;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Interrupts, history, late replies and edits, rules, pauses and forgetting. */
class ControlsTest {
  static String debounce(String settings) {
    return "debounce: {silence: 2s, separator: +, cancelWords: /stop, " + settings + "}";
  }

  static TestInput message(long time, int id, String text) {
    return json(time, "u", "{'id':" + id + ",'message':'" + text + "'}");
  }

  static TestInput edit(long time, int id, String text) {
    return message(time, id, text).with(Header.SIGNAL, "edit");
  }

  static TestInput send(long time, String signal) {
    return signal(time, "u", signal, null);
  }

  static TestInput reply(long time, String text) {
    return signal(time, "u", "done", "{'reply':'" + text + "'}");
  }

  private static TestInput failure(long time) {
    return signal(time, "u", "done", "{'error':'no'}");
  }

  @Test
  void cancelledWinsOverAmendedWithNoSecondInterrupt() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: interrupt"),
            message(0, 1, "a"),
            message(3000, 2, "b"),
            send(3100, "cancel"),
            reply(3200, "A"),
            message(4000, 3, "c"),
            send(7000, "pause"),
            send(7100, "cancel"),
            reply(7200, "C"));
    assertThat(played.fields("out.interrupts", "/reason"))
        .containsExactly("3000 stale", "7000 cancelled");
    assertThat(played.aside())
        .containsExactly("3100 cancelled", "3200 cancelled", "7200 cancelled");
  }

  @Test
  void aBatchWithNewerMessagesBehindItIsInterruptedAtOnceUntilMaxCarry() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: interrupt, maxMessages: 1, maxCarry: 2"),
            message(0, 1, "a"),
            message(1, 2, "b"),
            message(2, 3, "c"),
            message(3, 4, "d"),
            send(10, "done"),
            send(20, "done"),
            reply(30, "ABC"));
    assertThat(played.fields("out.interrupts")).containsExactly("1", "10");
    assertThat(played.output("/fullMessage")).containsExactly("0 a", "10 a+b", "20 a+b+c", "30 d");
    assertThat(played.fields("out.replies", "/reply")).containsExactly("30 ABC");
  }

  @Test
  void historyLeavesOutCarriedAndCancelledTurnsAndEndsWithTheSessionOrAResetWord() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: supersede, history: 5, sessionTtl: 1m, resetWords: /new"),
            message(0, 1, "a"),
            message(2500, 2, "b"),
            reply(3000, "A"),
            reply(5000, "AB"),
            message(6000, 3, "c"),
            message(8500, 4, "/stop"),
            reply(9000, "C"),
            message(68_000, 5, "d"),
            reply(71_000, "D"),
            message(128_000, 6, "e"),
            reply(131_000, "E"),
            message(132_000, 7, "/new"),
            message(133_000, 8, "f"));
    assertThat(
            played.output(
                "/fullMessage", "/history/0/message", "/history/0/reply", "/history/1/message"))
        .containsExactly(
            "2000 a   ",
            "4500 a+b   ",
            "8000 c a+b AB ",
            "70000 d a+b AB ",
            "130000 e   ",
            "135000 f   ");
  }

  @Test
  void theOldestHistoryGivesWayToMaxBytes() {
    List<TestInput> input = new ArrayList<>();
    for (int turn = 0; turn < 9; turn++) {
      input.addAll(
          List.of(
              message(turn * 5000L, turn, "q" + turn),
              reply(turn * 5000L + 3000, "r".repeat(100))));
    }
    List<TestOutput> batches =
        PipelineOutput.through(
                TestPipelines.pipeline(debounce("whileBusy: hold, history: 9, maxBytes: 800")),
                input)
            .on("out");
    assertThat(batches).allMatch(batch -> batch.record().value().length <= 800);
    assertThat(batches.get(8).json().get("history").findValuesAsText("message"))
        .containsExactly("q6", "q7");
  }

  @Test
  void quietConversationsKeepNoSlotAndTheirHistoryIsDeletedEvenIfTheStepIsGone() {
    RestartablePartition partition =
        new RestartablePartition(
            TestPipelines.pipeline(
                "debounce: {silence: 1s, maxMessages: 1, whileBusy: hold, history: 10}"));
    for (int user = 0; user < 2000; user++) {
      partition.play(
          TestInput.text(user, "u" + user, "hello"),
          signal(user, "u" + user, "done", "{'reply':'hi'}"));
    }
    partition.restart(TestPipelines.pipeline(""));
    assertThat(partition.slots()).as("the clock, and one bucket of expiry times").hasSize(2);
    assertThat(partition.chunks()).hasSizeGreaterThanOrEqualTo(4000);

    partition.runUntil(Duration.ofHours(24).plusMinutes(45).toMillis());
    partition.engine().flush();
    assertThat(partition.chunks()).isEmpty();
  }

  @Test
  void aFailureReplyIsForErrorsAndTimeoutsThatAreNeitherCarriedNorCancelled() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: supersede, busyTimeout: 10s, failureReply: Sorry"),
            message(0, 1, "a"),
            message(2500, 2, "b"),
            failure(3000),
            message(20_000, 3, "c"),
            send(23_000, "cancel"),
            failure(24_000),
            message(30_000, 4, "d"),
            send(33_000, "done"));
    assertThat(played.fields("out.replies", "/reply", "/failed"))
        .containsExactly("14500 Sorry true");
  }

  @Test
  void oneLateReplyStandsAndCompletesTheHistoryUnlessSomethingHasComeSince() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: hold, history: 1, onLateReply: reply"),
            message(0, 1, "a"),
            failure(3000),
            reply(4000, "A"),
            reply(4001, "again"),
            message(5000, 2, "b"),
            failure(8000),
            signal(8500, "u", "delete", "{'id':9}"),
            reply(9000, "B"));
    assertThat(played.fields("out.replies", "/reply", "/late")).containsExactly("4000 A true");
    assertThat(played.aside("/reply")).containsExactly("4001 late again", "9000 late B");
    assertThat(played.output("/history/0/reply")).containsExactly("2000 ", "7000 A");
  }

  @Test
  void aPauseSetsEditsAndCancelWordsAsideAndEmptiesQueuesUntilResume() {
    PipelineOutput played =
        PipelineOutput.through(
            "limit: {rate: 2, per: 1s, over: delay}, " + debounce("pauseFor: 5s"),
            message(0, 1, "a"),
            message(0, 2, "b"),
            message(0, 3, "c"),
            send(1, "pause"),
            edit(2000, 1, "A"),
            send(4000, "pause"),
            message(8000, 4, "/stop"),
            send(8500, "resume"),
            message(8600, 5, "d"));
    assertThat(played.aside("/message"))
        .containsExactly(
            "1 paused c", "1 paused a", "1 paused b", "2000 paused A", "8000 paused /stop");
    assertThat(played.output("/fullMessage")).containsExactly("10600 d");
  }

  @Test
  void forgetLeavesNoTextInAnyStepAndAReplyThatComesLaterHasNoValue() {
    RestartablePartition partition =
        new RestartablePartition(
            TestPipelines.pipeline(
                "join: {results: r}, "
                    + debounce(
                        "whileBusy: supersede, busyTimeout: 5s, history: 3, firstMessage: immediate")
                    + ", assemble: {size: 9, position: messageCount, data: fullMessage, timeout: 1m}"));
    partition.play(
        message(0, 1, "secret").with("trace", "secret"),
        reply(1, "fine"),
        message(2, 2, "secret"),
        message(2500, 3, "secret"),
        edit(2600, 2, "secret"),
        json(2700, "u", "{'promises':[1],'x':'secret'}"),
        json(2800, "u", "{'promiseId':2,'value':'secret'}").on("r"));
    int before = partition.outputSoFar().all().size();
    partition.play(send(3000, "forget"), send(3001, "cancel"), reply(3002 + 5000, "secret"));
    partition.engine().flush();

    List<TestOutput> after = partition.outputSoFar().all().stream().skip(before).toList();
    assertThat(after)
        .hasSize(6)
        .allSatisfy(
            out ->
                assertThat(out.line())
                    .contains("\"forgotten\"", "\"value\":null")
                    .doesNotContain("secret"));
    assertThat(
            Stream.concat(
                partition.slots().values().stream(), partition.chunks().values().stream()))
        .noneMatch(row -> new String(row, StandardCharsets.UTF_8).contains("secret"));
    partition.play(message(9000, 4, "new"));
    assertThat(partition.finish().on("out.aside"))
        .last()
        .extracting(out -> out.at("/value/meta/elapsed") + " " + out.time())
        .isEqualTo("60000 69000");
  }

  @Test
  void aReplyToAnyTurnFromBeforeAForgetHasNoValueAndOneToALaterTurnIsOnlyLate() {
    RestartablePartition partition =
        new RestartablePartition(
            TestPipelines.pipeline(debounce("whileBusy: hold, busyTimeout: 5s")));
    partition.play(
        message(0, 1, "a"), send(8000, "forget"), reply(9000, "secret"), message(10_000, 2, "b"));
    partition.runUntil(20_000);
    for (TestOutput batch : partition.outputSoFar().on("out")) {
      partition.play(
          signal(20_000, "u", "done", "{'batchId':'" + batch.at("/batchId") + "','reply':'r'}"));
    }
    assertThat(partition.finish().aside("/reply"))
        .containsExactly("9000 forgotten ", "20000 forgotten ", "20000 late r");
  }

  @Test
  void forgetErasesWhatOnLateReplyKeptBeforeItWasSwitchedOff() {
    RestartablePartition partition =
        new RestartablePartition(
            TestPipelines.pipeline(debounce("whileBusy: hold, onLateReply: reply")));
    partition.play(json(0, "u", "{'replyTo':'secret'}"), failure(3000));
    partition.restart(TestPipelines.pipeline(debounce("whileBusy: emit")));
    partition.play(send(4000, "forget"));
    partition.engine().flush();
    assertThat(partition.chunks().values())
        .noneMatch(row -> new String(row, StandardCharsets.UTF_8).contains("secret"));
  }
}
