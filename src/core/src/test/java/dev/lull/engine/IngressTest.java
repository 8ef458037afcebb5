package dev.lull.engine;

import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestPipelines;
import org.junit.jupiter.api.Test;

class IngressTest {
  private static TestInput message(long time, String key, String id) {
    return text(time, key, id).with(Header.INGRESS, id);
  }

  @Test
  void aRepeatedIngressIdGoesAsideUntilItIsForgotten() {
    PipelineOutput played =
        PipelineOutput.through(
            TestPipelines.pipeline("", "repeatsWithin: 1m"),
            message(0, "u", "a"),
            message(1, "u", "b"),
            message(2, "u", "a"),
            message(60_000, "u", "a"));
    assertThat(played.output("/message")).containsExactly("0 a", "1 b", "60000 a");
    assertThat(played.aside("/message")).containsExactly("2 duplicate a");
  }

  @Test
  void aRedrivenRecordIsNoRepeat() {
    Pipeline pipeline = TestPipelines.pipeline("split: {}");
    RestartablePartition partition = new RestartablePartition(pipeline);
    partition.play(message(0, "u", "a"));
    RawRecord dead =
        partition
            .outputSoFar()
            .on("out.dead")
            .get(0)
            .record()
            .with(Header.of(DeadLetter.STEP, "input"));
    partition.restart(TestPipelines.pipeline(""));
    partition.play(new TestInput(1, pipeline.redriveTopic(), dead));
    assertThat(partition.outputSoFar().output("/message")).containsExactly("1 a");
  }
}
