package dev.lull.steps.debounce;

import static dev.lull.steps.debounce.ControlsTest.debounce;
import static dev.lull.steps.debounce.ControlsTest.edit;
import static dev.lull.steps.debounce.ControlsTest.message;
import static dev.lull.steps.debounce.ControlsTest.reply;
import static dev.lull.steps.debounce.ControlsTest.send;
import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestInput;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The cases of {@link ControlsTest} that need the application's expressions or messages. */
class ControlsWithExpressionsTest {
  @Test
  void aLateEditNeverRevivesWhatWasCancelledOrDeletedNorBypassesAMap() {
    PipelineOutput played =
        TestConfigs.through(
            "map: '{\"id\": mid, \"message\": message}', "
                + debounce("whileBusy: hold, onLateEdit: message"),
            json(0, "u", "{'mid':1,'message':'a'}"),
            json(2500, "u", "{'mid':2,'message':'b'}"),
            send(3000, "cancel"),
            signal(3100, "u", "delete", "{'mid':3}"),
            send(3200, "done"),
            signal(4001, "u", "edit", "{'mid':1,'message':'A'}"),
            signal(4002, "u", "edit", "{'mid':2,'message':'B'}"),
            signal(4003, "u", "edit", "{'mid':3,'message':'C'}"),
            edit(4004, 4, "unmapped"),
            signal(4005, "u", "edit", "{'mid':5,'message':'E'}"));
    assertThat(played.aside("/message"))
        .containsExactly(
            "3000 cancelled b", "4001 late A", "4002 late B", "4003 late C", "4004 late unmapped");
    assertThat(played.output("/fullMessage")).containsExactly("2000 a", "6005 E");
  }

  @Test
  void aRoutedMessageMakesNoReplyStaleAndStartsNoSession() {
    PipelineOutput played =
        TestConfigs.through(
            debounce(
                "whileBusy: interrupt, firstMessage: immediate, rules: [{when: 'id = 0', to: commands}]"),
            message(0, 0, "/help"),
            message(1, 1, "a"),
            message(2, 0, "/status"),
            reply(3, "A"));
    assertThat(played.fields("commands", "/message")).containsExactly("0 /help", "2 /status");
    assertThat(played.output("/flushReason")).containsExactly("1 firstMessage");
    assertThat(played.fields("out.replies", "/reply")).containsExactly("3 A");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "{'gold':true,'wait':'never'} | 100 debounceWindow",
        "{'wait':'300ms'} | 300 debounceWindow",
        "{'message':'a'} | 700 debounceWindow",
        "{'now':true,'message':'go'} | 0 rule"
      })
  void aRuleWinsOverSilenceFromAndThatOverTheOthers(String value, String batch) {
    String settings =
        "silenceFrom: wait, firstMessage: 700ms, keywords: go, shortMessage: {underWords: 3, silence: 9s}, rules: [{when: gold, silence: 100ms}, {when: now, flush: true}]";
    assertThat(TestConfigs.through(debounce(settings), json(0, "u", value)).output("/flushReason"))
        .containsExactly(batch);
  }

  @Test
  void aBadSilenceFromARuleThatFailsAndABadPauseAreDeadAndChangeNothing() {
    PipelineOutput played =
        TestConfigs.through(
            debounce("silenceFrom: wait, rules: [{when: 'n + 1 = 0', flush: true}]"),
            message(0, 1, "a"),
            json(1, "u", "{'wait':'25h'}"),
            json(2, "u", "{'wait':1e99999999}"),
            json(3, "u", "{'n':'x'}"),
            signal(4, "u", "pause", "{'for':'soon'}"));
    assertThat(played.dead())
        .containsExactly(
            "1 invalid_field", "2 invalid_field", "3 expression_failed", "4 invalid_field");
    assertThat(played.output("/fullMessage")).containsExactly("2000 a");
  }

  @Test
  void aHoldEndsWithItsTimeItsMessageOrMaxWait() {
    String steps = debounce("maxWait: 25s, rules: [{when: 'id = 1', holdFor: 20s}]");
    assertThat(TestConfigs.through(steps, message(0, 1, "")).output()).containsExactly("20000");
    assertThat(
            TestConfigs.through(
                    steps,
                    message(0, 1, ""),
                    message(1, 2, "b"),
                    signal(9000, "u", "delete", "{'id':1}"))
                .output())
        .containsExactly("9000");
    assertThat(
            TestConfigs.through(
                    steps, message(0, 2, "a"), message(1000, 1, ""), message(15_000, 1, ""))
                .output("/flushReason"))
        .containsExactly("25000 maxWaitTime");
  }

  @ParameterizedTest
  @CsvSource({"all, 1", "last, 0"})
  void aFloodOfHoldsDoesNotGrowTheWindowsRowAndEndsNoHoldEarly(String keep, int idStep) {
    RestartablePartition partition =
        new RestartablePartition(
            TestConfigs.pipeline(
                debounce("keep: " + keep + ", rules: [{when: 'true', holdFor: 20s}]")));
    for (int i = 0; i < 1000; i++) {
      partition.play(message(i, i * idStep, "a"));
    }
    partition.engine().flush();
    assertThat(partition.slots().values()).allMatch(row -> row.length < 2048);
    assertThat(partition.finish().output()).containsExactly("20999");
  }

  @Test
  void underKeepLastOnlyTheKeptMessageHoldsTheWindowEvenIfTheIdsAreEqual() {
    String steps = debounce("keep: last, orderBy: n, rules: [{when: voice, holdFor: 20s}]");
    TestInput voice = json(0, "u", "{'id':1,'n':1,'voice':true}");
    TestInput text = json(0, "u", "{'id':1,'n':2}");
    assertThat(TestConfigs.through(steps, voice, text).output("/n")).containsExactly("2000 2");
    assertThat(TestConfigs.through(steps, text, voice).output("/n")).containsExactly("2000 2");
  }

  @Test
  void anEditKeepsItsRulesSeparatorAndAProducerCannotSetOne() {
    PipelineOutput played =
        TestConfigs.through(
            debounce("rules: [{when: 'message = \"cut\"', separator: ''}]"),
            message(0, 1, "cut"),
            message(1, 2, "b").with("lull-separator", "!"),
            message(2, 3, "c"),
            edit(3, 1, "a"));
    assertThat(played.output("/fullMessage")).containsExactly("2003 ab+c");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "history: 3 | history: this needs turns",
        "failureReply: Sorry | failureReply: this needs turns",
        "onLateReply: reply | onLateReply: this needs turns",
        "whileBusy: hold, interrupts: i | without 'whileBusy: interrupt'",
        "rules: [{when: a}] | the rule does nothing",
        "rules: [{when: a, to: t, flush: true}] | 'to' must stand alone",
        "rules: [{when: 'a = = 1', to: t}] | expected a JSONata expression",
        "rules: [{when: a, to: in}] | in cannot be both an input and written by debounce",
        "pauseFor: 0 | pauseFor"
      })
  void aBadSettingIsRefusedWithItsLine(String settings, String error) {
    assertThatThrownBy(() -> TestConfigs.pipeline(debounce(settings)))
        .hasMessageContainingAll("test.yaml:2", error);
  }
}
