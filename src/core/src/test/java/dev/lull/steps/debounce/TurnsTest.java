package dev.lull.steps.debounce;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.engine.Pipeline;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestPipelines;
import org.junit.jupiter.api.Test;

class TurnsTest {
  static String debounce(String settings) {
    return "debounce: {silence: 2s, separator: '+', busyTimeout: 1m, " + settings + "}";
  }

  private static TestInput done(long time, String reply) {
    return signal(time, "u", "done", "{'reply':'" + reply + "'}");
  }

  @Test
  void closedWindowsWaitInOrderAndKeepTheirReasons() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: hold, keywords: go, maxMessages: 2"),
            text(0, "u", "go"),
            text(1, "u", "a"),
            text(2, "u", "b"),
            text(3, "u", "c go"),
            text(4, "u", "d"),
            done(10_000, "1"),
            done(11_000, "2"),
            done(12_000, "3"));
    assertThat(played.output("/fullMessage", "/flushReason"))
        .containsExactly(
            "0 go keyword",
            "10000 a+b maxMessages",
            "11000 c go keyword",
            "12000 d debounceWindow");
    assertThat(played.fields("out.replies", "/batchId"))
        .last()
        .isEqualTo("12000 " + played.on("out").get(2).at("/batchId"));
  }

  @Test
  void aFreedKeyFlushesWithTheReasonOfTheEarlierDeadline() {
    assertThat(
            PipelineOutput.through(
                    debounce("whileBusy: hold, maxWait: 3s"),
                    text(0, "u", "a"),
                    text(3000, "u", "b"),
                    text(4500, "u", "c"),
                    done(9000, ""))
                .output("/flushReason"))
        .containsExactly("2000 debounceWindow", "9000 maxWaitTime");
  }

  @Test
  void aDoneForAnotherBatchFreesNothing() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: hold"),
            text(0, "u", "a"),
            text(3000, "u", "b"),
            signal(6000, "u", "done", "{'batchId':'other','reply':'r'}"),
            signal(7000, "u", "done", "{'batchId':'other'}"),
            signal(8000, "u", "keepalive", "{'batchId':'other'}"));
    assertThat(played.aside("/reply")).containsExactly("6000 late r");
    assertThat(played.output("/fullMessage")).containsExactly("2000 a", "62000 b");
  }

  @Test
  void cancelReachesWindowsThatWaitTheirTurn() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: hold, keywords: go"),
            text(0, "u", "go"),
            text(1, "u", "a go"),
            text(2, "u", "b"),
            signal(3, "u", "cancel", null));
    assertThat(played.aside("/message")).containsExactly("3 cancelled a go", "3 cancelled b");
    assertThat(played.on("out")).hasSize(1);
  }

  @Test
  void afterMaxCarryStaleRepliesTheReplyStands() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: supersede, maxCarry: 2"),
            text(0, "u", "a"),
            text(3000, "u", "b"),
            done(6000, "1"),
            text(7000, "u", "c"),
            done(10_000, "2"),
            text(11_000, "u", "d"),
            done(14_000, "3"),
            text(15_000, "u", "e"),
            done(18_000, "4"));
    assertThat(played.output("/fullMessage", "/carried"))
        .containsExactly("2000 a ", "6000 a+b 1", "10000 a+b+c 2", "14000 d ", "18000 d+e 1");
    assertThat(played.aside("/reply"))
        .containsExactly("6000 stale 1", "10000 stale 2", "18000 stale 4");
    assertThat(played.fields("out.replies", "/reply")).containsExactly("14000 3");
  }

  @Test
  void aCarryThatWouldPassMaxBytesLetsTheReplyStand() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: supersede, maxBytes: 600"),
            text(0, "u", "a".repeat(100)),
            text(3000, "u", "b".repeat(100)),
            done(6000, "1"));
    assertThat(played.fields("out.replies", "/reply")).containsExactly("6000 1");
    assertThat(played.output("/messageCount")).containsExactly("2000 1", "6000 1");
  }

  @Test
  void aTimeoutCarriesNothing() {
    assertThat(
            PipelineOutput.through(
                    debounce("whileBusy: supersede"), text(0, "u", "a"), text(3000, "u", "b"))
                .output("/fullMessage"))
        .containsExactly("2000 a", "62000 b");
  }

  @Test
  void carriedMessagesCountTowardNoRuleAndKeepTheWindowOpen() {
    PipelineOutput played =
        PipelineOutput.through(
            debounce("whileBusy: supersede, maxMessages: 2, onDuplicate: ignore"),
            text(0, "u", "a"),
            json(3000, "u", "{'id':1,'message':'b'}"),
            done(3100, "1"),
            signal(3200, "u", "delete", "{'id':1}"),
            text(3300, "u", "a"));
    assertThat(played.output("/fullMessage", "/carried", "/flushReason"))
        .containsExactly("2000 a  debounceWindow", "5300 a+a 1 debounceWindow");
  }

  @Test
  void aCarryGoesInFrontOfTheOldestWaitingWindow() {
    assertThat(
            PipelineOutput.through(
                    debounce("whileBusy: supersede, keywords: go"),
                    text(0, "u", "a go"),
                    text(1, "u", "b go"),
                    text(2, "u", "c"),
                    done(100, "1"))
                .output("/fullMessage", "/flushReason"))
        .containsExactly("0 a go keyword", "100 a go+b go keyword", "60100 c debounceWindow");
  }

  @Test
  void aBusyKeyHoldsOnlySoManyMessages() {
    Pipeline pipeline =
        TestPipelines.pipeline(debounce("whileBusy: hold, maxMessages: 1"), "limits: {waiting: 2}");
    assertThat(
            PipelineOutput.through(
                    pipeline,
                    text(0, "u", "a"),
                    text(1, "u", "b"),
                    text(2, "u", "c"),
                    text(3, "u", "d"))
                .dead())
        .containsExactly("3 too_many");
  }

  @Test
  void inABacklogTheBusyTimeoutStartsAtWallTime() {
    RestartablePartition partition =
        new RestartablePartition(TestPipelines.pipeline(debounce("whileBusy: hold")));
    partition.setWallTime(1_000_000);
    partition.play(text(0, "u", "a"), text(500_000, "u", "b"));
    assertThat(partition.finish().output("/fullMessage")).containsExactly("2000 a", "1060000 b");
  }

  @Test
  void aReplyIsNotLostWhereNoDebounceHoldsTurns() {
    assertThat(
            PipelineOutput.through(debounce(""), text(0, "u", "a"), done(3000, "r"))
                .aside("/reply"))
        .containsExactly("3000 late r");
  }
}
