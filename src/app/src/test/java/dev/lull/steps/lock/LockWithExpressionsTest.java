package dev.lull.steps.lock;

import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestConfigs;
import org.junit.jupiter.api.Test;

/** The cases of {@link LockStepTest} that need the application's expressions or messages. */
class LockWithExpressionsTest {
  @Test
  void aRecordThatALaterStepDropsGivesItsLockBack() {
    PipelineOutput played =
        TestConfigs.through(
            "lock: {}, filter: \"message = 'b'\"", text(0, "u", "a"), text(1, "u", "b"));
    assertThat(played.output("/message")).containsExactly("1 b");
  }
}
