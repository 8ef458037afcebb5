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
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Cancels, edits and deletes that come while the bot is answering. */
class CorrectionsTest {

  static String debounce(String settings) {
    return "debounce: {silence: 2s, separator: +, cancelWords: /stop, " + settings + "}";
  }

  static TestInput message(long time, int id, String text) {
    return json(time, "u", "{'id':" + id + ",'message':'" + text + "'}");
  }

  static TestInput edit(long time, int id, String text) {
    return message(time, id, text).with(Header.SIGNAL, "edit");
  }

  static TestInput delete(long time, int id) {
    return signal(time, "u", "delete", "{'id':" + id + "}");
  }

  private static TestInput done(long time) {
    return signal(time, "u", "done", "{'reply':'answer'}");
  }

  @Test
  void aCancelledTurnKeepsTheKeyBusyAndSetsItsEditedValueAside() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: supersede"),
            message(0, 1, "a"),
            message(1, 2, "b"),
            edit(3000, 1, "A"),
            signal(3100, "u", "cancel", null),
            edit(3200, 2, "B"),
            message(3300, 3, "c"),
            done(9000));
    assertThat(played.aside("/message"))
        .containsExactly("3000 superseded a", "3100 cancelled A", "3200 late B", "9000 cancelled ");
    assertThat(played.output("/fullMessage")).containsExactly("2001 a+b", "9000 c");
  }

  @Test
  void anAmendedTurnIsCarriedWhateverMaxCarrySaysAndOnATimeoutToo() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: supersede, maxCarry: 0, busyTimeout: 10s"),
            message(0, 1, "a"),
            message(1, 2, "b"),
            edit(3000, 1, "A"),
            delete(13_000, 2),
            done(14_000));
    assertThat(played.output("/fullMessage", "/carried", "/flushReason"))
        .containsExactly(
            "2001 a+b  debounceWindow", "12001 A+b 2 debounceWindow", "14000 A 1 debounceWindow");
    assertThat(played.on("out.replies")).isEmpty();
  }

  @Test
  void underHoldAnEditOfTheBatchInFlightIsLate() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: hold"),
            message(0, 1, "a"),
            edit(3000, 1, "A"),
            delete(3001, 1),
            done(4000));
    assertThat(played.aside()).containsExactly("3000 late");
    assertThat(played.fields("out.replies", "/reply")).containsExactly("4000 answer");
  }

  @Test
  void anEditRestartsTheSilenceThatItsNewTextWouldGet() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: supersede, shortMessage: {underWords: 2, silence: 9s}"),
            message(0, 1, "a b"),
            message(2500, 2, "c d"),
            edit(3000, 1, "A"),
            done(4000));
    assertThat(played.output("/fullMessage")).containsExactly("2000 a b", "12000 A+c d");
  }

  @Test
  void carriedMessagesAloneIgnoreTypingAndFlushAndMaxWaitStartsWithANewOne() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: supersede, maxWait: 3s"),
            message(0, 1, "a"),
            edit(3000, 1, "A"),
            done(3100),
            signal(3200, "u", "flush", null),
            message(4000, 2, "b"),
            message(5500, 3, "c"));
    assertThat(played.output("/fullMessage", "/flushReason"))
        .containsExactly("2000 a debounceWindow", "7000 A+b+c maxWaitTime");
  }

  @Test
  void deletingAQueuedWindowsOnlyMessageLeavesTheOthersInOrder() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: hold, maxMessages: 1"),
            message(0, 1, "a"),
            message(1, 2, "b"),
            message(2, 3, "c"),
            message(3, 4, "d"),
            delete(4, 3),
            done(10),
            done(20),
            done(30));
    assertThat(played.output("/fullMessage")).containsExactly("0 a", "10 b", "20 d");
  }

  @Test
  void aCarryThatMustHappenAndDoesNotFitFlushesFirstAlone() {
    String large = "x".repeat(150);
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: supersede, maxBytes: 800"),
            message(0, 1, "a"),
            edit(3000, 1, large),
            message(3100, 2, large),
            done(3200),
            done(3300));
    assertThat(played.output("/messages/0/id", "/messageCount", "/carried", "/flushReason"))
        .containsExactly(
            "2000 1 1  debounceWindow", "3200 1 1 1 maxBytes", "5100 2 1  debounceWindow");
  }

  @Test
  void aFullBatchIsCarriedInSeveralSinceItsEntriesGrow() {
    List<TestInput> input = new ArrayList<>();
    IntStream.range(10, 30).forEach(id -> input.add(message(0, id, "a")));
    int size =
        PipelineOutput.through(TestPipelines.pipeline(debounce("whileBusy: supersede")), input)
            .on("out")
            .get(0)
            .record()
            .value()
            .length;
    input.addAll(List.of(delete(3000, 10), done(4000), done(5000)));

    List<TestOutput> batches =
        PipelineOutput.through(
                TestPipelines.pipeline(debounce("whileBusy: supersede, maxBytes: " + (size + 1))),
                input)
            .on("out");

    assertThat(batches).allMatch(batch -> batch.record().value().length <= size + 1);
    assertThat(batches)
        .extracting(batch -> batch.at("/messages/0/id") + " " + batch.at("/carried"))
        .containsExactly("10 ", "11 16", "27 3");
  }

  @Test
  void anEditOfAFullBatchInFlightIsTakenUnlessItsMessageCannotBeCarried() {
    String steps = debounce("whileBusy: supersede");
    int two =
        PipelineOutput.through(steps, message(0, 1, "a"), message(0, 2, "b"))
            .on("out")
            .get(0)
            .record()
            .value()
            .length;
    // The size is planned with one separator more than the batch has.
    PipelineOutput full =
        PipelineOutput.through(
            debounce("whileBusy: supersede, maxBytes: " + (two + 1)),
            message(0, 1, "a"),
            message(0, 2, "b"),
            edit(3000, 1, "A"),
            done(3100),
            done(3200));
    assertThat(full.dead()).isEmpty();
    assertThat(full.output("/fullMessage")).containsExactly("2000 a+b", "3100 A", "3200 b");

    int one =
        PipelineOutput.through(steps, message(0, 1, "a")).on("out").get(0).record().value().length;
    PipelineOutput alone =
        PipelineOutput.through(
            debounce("whileBusy: supersede, maxBytes: " + (one + 1)),
            message(0, 1, "a"),
            edit(3000, 1, "A"),
            done(3100));
    assertThat(alone.dead()).containsExactly("1 too_large");
    assertThat(alone.fields("out.replies")).containsExactly("3100");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 299, 300})
  void deletingAQueuedWindowNearEitherEndRewritesFewOthers(int id) {
    RestartablePartition partition =
        new RestartablePartition(
            TestPipelines.pipeline(debounce("whileBusy: hold, maxMessages: 1")));
    IntStream.rangeClosed(0, 300).forEach(each -> partition.play(message(0, each, "a")));
    partition.engine().flush();
    long before = partition.storeBytesAccessed();
    partition.play(delete(1, id));
    partition.engine().flush();
    assertThat(partition.storeBytesAccessed() - before).isLessThan(1000);
    assertThat(partition.finish().on("out"))
        .extracting(batch -> Integer.valueOf(batch.at("/messages/0/id")))
        .isEqualTo(IntStream.rangeClosed(0, 300).filter(each -> each != id).boxed().toList());
  }

  @Test
  void aCancelWordWorksInAMessageTooLargeForABatch() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("maxBytes: 400"),
            message(0, 1, "a"),
            json(1, "u", "{'message':'/stop','padding':'" + "x".repeat(500) + "'}"));
    assertThat(played.aside("/message")).containsExactly("1 cancelled a", "1 cancelled /stop");
    assertThat(played.dead()).isEmpty();
  }

  @Test
  void aCancelWordEmptiesTheQueuesBehindTheDebounceAndFreesTheTurn() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: hold") + ", limit: {rate: 1, per: 10s, over: delay}",
            message(0, 1, "a"),
            done(2500),
            message(3000, 2, "b"),
            message(6000, 3, "/stop"),
            message(7000, 4, "c"));
    assertThat(played.aside("/fullMessage")).containsExactly("6000 cancelled ", "6000 cancelled b");
    assertThat(played.output("/fullMessage")).containsExactly("2000 a", "12000 c");
  }

  @ParameterizedTest
  @ValueSource(strings = {"'job:{key}'", "'job:{room}'", "shared"})
  void cancelTakesOnlyItsKeysRecordsFromALocksQueue(String lockName) {
    PipelineOutput played =
        PipelineOutput.through(
            "lock: {ttl: 1m, key: " + lockName + "}",
            json(0, "u", "{'room':1,'n':1}"),
            json(1, "u", "{'room':1,'n':2}"),
            json(2, "v", "{'room':1,'n':3}"),
            signal(3, "u", "cancel", null));
    assertThat(played.aside("/n")).containsExactly("3 cancelled 2");
    assertThat(played.on("out")).extracting(out -> out.at("/n")).containsExactly("1", "3");
  }

  @Test
  void anEditedValueGoesDeadIfItsStepIsRemoved() {
    RestartablePartition partition =
        new RestartablePartition(TestPipelines.pipeline(debounce("whileBusy: supersede")));
    partition.play(message(0, 1, "a"), edit(3000, 1, "A"));
    partition.releaseStrandedFromNowOn();
    partition.restart(TestPipelines.pipeline(""));
    assertThat(partition.finish().on("out.dead"))
        .extracting(dead -> dead.at("/message"))
        .containsExactly("A");
  }

  @ParameterizedTest
  @CsvSource({
    "你好, true", "我想查询一下我的订单状态, false", "はい, true", "注文の状況を確認したいです, false", "สวัสดี, true",
    "ฉันต้องการตรวจสอบสถานะคำสั่งซื้อ, false", "你好！！！, true", "l'été e-mail, true",
        "ok 👍 👍, false", "'  a  b  ', true"
  })
  void wordsAreCountedInAnyScript(String text, boolean isUnderThreeWords) {
    assertThat(UnicodeText.hasFewerWords(text, 3)).isEqualTo(isUnderThreeWords);
  }
}
