package dev.lull.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.chaos.ConversationTraffic.Sent;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import java.util.List;
import org.junit.jupiter.api.Test;

class TurnAuditTest {
  private static final String BATCH =
      "{'batchId':'a','fullMessage':'q','messages':[{'value':{'n':0}}]}";
  private static final String REPLY = "{'batchId':'a','reply':'re: q'}";
  private static final Sent MESSAGE = new Sent(Sent.Kind.MESSAGE, "k", 0);
  private static final Sent CANCEL = new Sent(Sent.Kind.CANCEL, "k", 1);

  private static List<TestOutput> records(List<String> values) {
    return values.stream()
        .map(value -> new TestOutput("", 0, TestInput.json(0, "k", value).record()))
        .toList();
  }

  private static String aside(String reason) {
    return "{'reason':'" + reason + "','value':" + REPLY + "}";
  }

  private static List<String> faults(
      List<Sent> sent, List<String> batches, List<String> replies, String... aside) {
    return TurnAudit.of(
            sent,
            new TurnAudit.Topics(
                records(batches),
                records(replies),
                records(List.of(aside)),
                List.of(),
                records(List.of(REPLY)),
                List.of()))
        .faults();
  }

  @Test
  void anAnsweredTurnAndACancelledOneAreClean() {
    assertThat(faults(List.of(MESSAGE), List.of(BATCH), List.of(REPLY))).isEmpty();
    assertThat(faults(List.of(MESSAGE, CANCEL), List.of(BATCH), List.of(), aside("cancelled")))
        .isEmpty();
  }

  @Test
  void eachKindOfFaultIsFound() {
    List<Sent> one = List.of(MESSAGE);
    assertThat(faults(one, List.of(BATCH), List.of())).contains("a of k has no outcome");
    assertThat(faults(one, List.of(BATCH), List.of(REPLY), aside("stale")))
        .contains("a has two outcomes");
    assertThat(faults(one, List.of(BATCH), List.of(REPLY), aside("late")))
        .contains("the only reply of a was late");
    assertThat(faults(one, List.of(BATCH), List.of(REPLY.replace("re: q", "q"))))
        .contains("a has the wrong reply");
    assertThat(faults(one, List.of(BATCH, BATCH), List.of(REPLY)))
        .contains(
            "the batchId a repeats",
            "a has the wrong history",
            "value 0 was asked again after its answer");
    assertThat(faults(one, List.of(BATCH), List.of(REPLY), "{'reason':'deleted','value':{'n':0}}"))
        .contains("value 0 has two places");
    assertThat(faults(List.of(MESSAGE, CANCEL), List.of(), List.of()))
        .contains("value 0 of k is lost");
    assertThat(faults(List.of(MESSAGE, CANCEL), List.of(BATCH), List.of(), aside("stale")))
        .contains("value 0 of k is lost");
    assertThat(faults(one, List.of(BATCH), List.of(), aside("cancelled")))
        .contains("value 0 of k is lost");
  }
}
