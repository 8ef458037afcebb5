package dev.lull.steps.join;

import static dev.lull.steps.join.JoinTest.result;
import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.engine.Pipeline;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestConfigs;
import org.junit.jupiter.api.Test;

/** The cases of {@link JoinTest} that need the application's expressions or messages. */
class JoinWithExpressionsTest {
  @Test
  void keyAndFormatDoNotApplyToResults() {
    Pipeline pipeline =
        TestConfigs.pipeline(
            "map: '{\"promises\": [message]}', join: {results: results}",
            "format: text",
            "key: message");
    assertThat(
            PipelineOutput.through(
                    pipeline,
                    json(0, null, "k"),
                    result(1, "'k'", "'message':'other','value':{'x':1}"))
                .output("/x"))
        .containsExactly("1 1");
  }
}
