package dev.lull.steps.debounce;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class DebounceTest {
  private static PipelineOutput play(String settings, TestInput... input) {
    return PipelineOutput.through(
        "debounce: {silence: 2s, separator: '+', " + settings + "}", input);
  }

  @Test
  void theBatchHasExactlyTheDocumentedForm() {
    TestOutput batch =
        play("", json(1000, "u", "{'id':'m1','message':'Hi'}"), json(1500, "u", "{'message':7}"))
            .on("out")
            .get(0);
    assertThat(batch.value().replace('"', '\''))
        .isEqualTo(
            "{'batchId':'"
                + batch.header("lull-id")
                + "','key':'u','fullMessage':'Hi+7','messageCount':2,'flushReason':'debounceWindow',"
                + "'firstAt':'1970-01-01T00:00:01.000Z','lastAt':'1970-01-01T00:00:01.500Z','flushedAt':'1970-01-01T00:00:03.500Z','messages':["
                + "{'id':'m1','at':'1970-01-01T00:00:01.000Z','value':{'id':'m1','message':'Hi'}},"
                + "{'id':'in-0-1','at':'1970-01-01T00:00:01.500Z','value':{'message':7}}]}");
  }

  @Test
  void valuesPassThroughToTheByte() {
    String value =
        "{'big':123456789012345678901234567890, 'd':1.10,'e':1e400,'z':-0.0,'u':'\\u00e9 🙂','message':'\\ud83d\\u0000'}";
    TestOutput batch = play("", json(0, "u", value)).on("out").get(0);
    assertThat(batch.value())
        .contains(value.replace('\'', '"'))
        .contains("\"fullMessage\":\"\\ud83d\\u0000\"");
  }

  @Test
  void timersThatFallTogetherGiveMaxWaitTime() {
    assertThat(play("maxWait: 2s", text(0, "u", "a")).output("/flushReason"))
        .containsExactly("2000 maxWaitTime");
  }

  @Test
  void typingDoesNotOutlastMaxWaitNorShortenASilence() {
    assertThat(
            play("maxWait: 3s", text(0, "u", "a"), signal(1000, "u", "typing", null))
                .output("/flushReason"))
        .containsExactly("3000 maxWaitTime");
    assertThat(
            play("typingHold: 100ms", text(0, "u", "a"), signal(1000, "u", "typing", null))
                .output())
        .containsExactly("2000");
  }

  @Test
  void theFirstRuleThatAppliesWins() {
    String all = "keywords: go, endWords: go, maxMessages: 1";
    assertThat(play(all + ", cancelWords: [go]", text(0, "u", "go")).aside())
        .containsExactly("0 cancelled");
    assertThat(play(all + ", firstMessage: immediate", text(0, "u", "go")).output("/flushReason"))
        .containsExactly("0 firstMessage");
    assertThat(play(all, text(0, "u", "go")).output("/flushReason")).containsExactly("0 keyword");
    assertThat(play("endWords: go, maxMessages: 1", text(0, "u", "go")).output("/flushReason"))
        .containsExactly("0 endWord");
  }

  @Test
  void aWindowStillOpenFlushesBeforeAnImmediateFirstMessage() {
    assertThat(
            play(
                    "firstMessage: immediate, sessionTtl: 1s",
                    text(0, "u", "a"),
                    text(100, "u", "b"),
                    text(1500, "u", "c"))
                .output("/fullMessage"))
        .containsExactly("0 a", "1500 b", "1500 c");
  }

  @Test
  void firstMessageWinsOverShortMessageAndNoTextIsShort() {
    String settings = "firstMessage: 1s, shortMessage: {underWords: 1, silence: 9s}";
    assertThat(play(settings, json(0, "u", "{}"), json(5000, "u", "{}")).output())
        .containsExactly("1000", "14000");
  }

  @Test
  void messagesWithoutTextAreNeverDuplicates() {
    assertThat(
            play("onDuplicate: ignore", json(0, "u", "{}"), json(1, "u", "{}"))
                .output("/messageCount"))
        .containsExactly("2001 2");
  }

  @Test
  void orderByMixesNumbersAndTimesAndPutsTheRestLast() {
    assertThat(
            play(
                    "orderBy: t",
                    json(0, "u", "{'message':'e'}"),
                    json(1, "u", "{'message':'d','t':'1970-01-01T01:00:01+01:00'}"),
                    json(2, "u", "{'message':'b','t':'10'}"),
                    json(3, "u", "{'message':'c','t':10.0}"),
                    json(4, "u", "{'message':'f','t':'soon'}"),
                    json(5, "u", "{'message':'a','t':9}"))
                .output("/fullMessage", "/firstAt", "/lastAt"))
        .containsExactly("2005 a+b+c+d+e+f 1970-01-01T00:00:00.000Z 1970-01-01T00:00:00.005Z");
  }

  @Test
  void supersededMessagesStillCount() {
    PipelineOutput played =
        play("keep: last, maxMessages: 3", text(0, "u", "a"), text(1, "u", "b"), text(2, "u", "c"));
    assertThat(played.output("/message")).containsExactly("2 c");
    assertThat(played.aside("/message")).containsExactly("1 superseded a", "2 superseded b");
  }

  @Test
  void thirtyLargeMessagesComeOutAsSeveralBatches() {
    TestInput[] input =
        IntStream.range(0, 30)
            .mapToObj(i -> text(i, "u", "x".repeat(100_000)))
            .toArray(TestInput[]::new);
    List<TestOutput> batches = play("", input).on("out");
    assertThat(batches).allMatch(batch -> batch.record().value().length <= 900 * 1024);
    assertThat(batches.stream().map(batch -> batch.at("/messageCount") + batch.at("/flushReason")))
        .containsExactlyElementsOf(
            Stream.concat(
                    Collections.nCopies(7, "4maxBytes").stream(), Stream.of("2debounceWindow"))
                .toList());
  }

  @Test
  void aBatchMayBeExactlyMaxBytes() {
    TestInput[] input = {text(0, "ü\"", "é\n🙂"), text(1, "ü\"", "\u0001€")};
    String debounce = "debounce: {silence: 2s, separator: '', maxBytes: %d}";
    int size =
        PipelineOutput.through(debounce.formatted(9999), input)
            .on("out")
            .get(0)
            .record()
            .value()
            .length;
    assertThat(PipelineOutput.through(debounce.formatted(size), input).output("/messageCount"))
        .containsExactly("2001 2");
    assertThat(PipelineOutput.through(debounce.formatted(size - 1), input).output("/flushReason"))
        .containsExactly("1 maxBytes", "2001 debounceWindow");
  }

  @Test
  void aMessageTooLargeForAnyBatchIsDeadAndMovesNoTimer() {
    PipelineOutput played = play("", text(0, "u", "a"), text(1000, "u", "x".repeat(500_000)));
    assertThat(played.dead()).containsExactly("1 too_large");
    assertThat(played.output("/fullMessage")).containsExactly("2000 a");
  }

  @Test
  void anEditThatComesTooLateOrCannotFitIsAccountedFor() {
    PipelineOutput played =
        play(
            "maxBytes: 500",
            json(0, "u", "{'id':1,'message':'a'}"),
            signal(1, "u", "edit", "{'id':2,'message':'b'}"),
            signal(2, "u", "edit", "{'id':'1','message':'" + "x".repeat(200) + "'}"),
            signal(3, "u", "edit", "{'message':'no id'}"),
            signal(4, "u", "delete", "{'id':2}"));
    assertThat(played.aside("/message")).containsExactly("1 late b");
    assertThat(played.dead()).containsExactly("2 too_large", "3 missing_field");
    assertThat(played.output("/fullMessage")).containsExactly("2000 a");
  }

  @Test
  void anEditTriesNoOtherRuleAndChangesTheBatchId() {
    TestInput message = json(0, "u", "{'id':1,'message':'a'}");
    PipelineOutput edited =
        play("keywords: stop", message, signal(1000, "u", "edit", "{'id':1,'message':'stop'}"));
    assertThat(edited.output("/fullMessage")).containsExactly("3000 stop");
    assertThat(edited.on("out").get(0).at("/batchId"))
        .isNotEqualTo(play("", message).on("out").get(0).at("/batchId"));
  }

  @Test
  void deletingTheLastMessageClosesTheWindow() {
    PipelineOutput played =
        play(
            "maxWait: 1s",
            json(0, "u", "{'id':1}"),
            signal(1, "u", "delete", "{'id':1}"),
            text(900, "u", "b"));
    assertThat(played.output("/fullMessage")).containsExactly("1900 b");
  }

  @Test
  void signalsReachMessagesThatHaveMovedToDisk() {
    List<TestInput> input = new ArrayList<>();
    IntStream.range(0, 500)
        .forEach(i -> input.add(json(i, "u", "{'id':" + i + ",'message':" + i + "}")));
    IntStream.range(1, 499).forEach(i -> input.add(signal(500, "u", "delete", "{'id':" + i + "}")));
    input.add(signal(501, "u", "edit", "{'id':0,'message':'first'}"));
    assertThat(play("", input.toArray(TestInput[]::new)).output("/fullMessage"))
        .containsExactly("2501 first+499");
  }

  @Test
  void theLastMessagesHeadersAreCarriedButNotLullsOwn() {
    TestOutput batch =
        play(
                "",
                text(0, "u", "a").with("traceparent", "one"),
                text(1, "u", "b").with("traceparent", "two").with("lull-id", "old"))
            .on("out")
            .get(0);
    assertThat(batch.record().headers().stream().map(h -> h.name() + "=" + h.text()))
        .containsExactly("traceparent=two", "lull-id=" + batch.at("/batchId"));
  }

  @Test
  void anEditedMessageKeepsItsOwnHeaders() {
    assertThat(
            play(
                    "",
                    json(0, "u", "{'id':1}").with("trace", "message"),
                    signal(1, "u", "edit", "{'id':1}").with("trace", "edit"))
                .on("out")
                .get(0)
                .header("trace"))
        .isEqualTo("message");
  }
}
