package dev.lull.steps.debounce;

import static dev.lull.testing.TestInput.signal;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestPipelines;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The status that a tracked request gets from the end of its turn. */
class TurnStatusTest {
  private static final TestInput QUESTION = TestInput.text(0, "u", "a").with(Header.REQUEST, "r");

  /** Each change of status, with its error. */
  private static List<String> statuses(TestInput... input) {
    RestartablePartition partition =
        new RestartablePartition(
            TestPipelines.pipeline("debounce: {silence: 1s, whileBusy: hold}"));
    partition.play(input);
    return partition.statusUpdates().stream()
        .filter(StatusUpdate.Progress.class::isInstance)
        .map(StatusUpdate.Progress.class::cast)
        .map(progress -> (progress.status().wireName() + " " + progress.error()).strip())
        .toList();
  }

  @Test
  void anErrorThatIsAnObjectKeepsItsText() {
    assertThat(statuses(QUESTION, signal(2000, "u", "done", "{'error':{'code':429}}")))
        .containsExactly("processing", "error {\"code\":429}");
  }

  @Test
  void aRedrivenReplyAfterAForgetEndsItsRequest() {
    assertThat(
            statuses(
                QUESTION,
                signal(2000, "u", "done", "{'error':'no'}"),
                signal(3000, "u", "forget", null),
                signal(4000, "u", "done", "{'reply':'A'}").with(Header.REQUEST, "r")))
        .containsExactly("processing", "error no", "aside forgotten");
  }
}
