package dev.lull.engine;

import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import org.junit.jupiter.api.Test;

/** The cases of {@link InputDecoderTest} that need the application's expressions or messages. */
class RedriveWithExpressionsTest {
  @Test
  void aRedrivenRecordEntersAtTheStepThatRefusedIt() {
    String steps = "dedupe: {within: 1h}, map: '{\"n\": n + 1}', map: '%s'";
    TestOutput dead =
        TestConfigs.through(steps.formatted("$error()"), json(0, "u", "{'n':1}").with("trace", "t"))
            .on("out.dead")
            .get(0);
    Pipeline mended = TestConfigs.pipeline(steps.formatted("n * 10"));
    TestOutput redriven =
        PipelineOutput.through(mended, new TestInput(5, mended.redriveTopic(), dead.record()))
            .on("out")
            .get(0);
    assertThat(redriven.value()).isEqualTo("20");
    assertThat(redriven.record().headers().stream().map(h -> h.name() + "=" + h.text()))
        .containsExactly("trace=t", "lull-id=" + dead.header("lull-id"));
  }
}
