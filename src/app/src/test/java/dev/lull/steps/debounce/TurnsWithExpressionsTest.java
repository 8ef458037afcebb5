package dev.lull.steps.debounce;

import static dev.lull.steps.debounce.TurnsTest.debounce;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestConfigs;
import org.junit.jupiter.api.Test;

/** The cases of {@link TurnsTest} that need the application's expressions or messages. */
class TurnsWithExpressionsTest {
  @Test
  void aLaterStepThatDropsTheBatchFreesTheKey() {
    PipelineOutput played =
        TestConfigs.through(
            debounce("whileBusy: hold")
                + ", map: 'fullMessage = \"bad\" ? $error() : $', filter: 'fullMessage != \"no\"'",
            text(0, "u", "no"),
            text(3000, "u", "bad"),
            text(6000, "u", "yes"));
    assertThat(played.output("/fullMessage")).containsExactly("8000 yes");
  }
}
