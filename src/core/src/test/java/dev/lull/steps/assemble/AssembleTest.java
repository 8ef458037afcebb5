package dev.lull.steps.assemble;

import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.engine.Pipeline;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import dev.lull.testing.TestPipelines;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AssembleTest {
  private static PipelineOutput play(String settings, TestInput... input) {
    return PipelineOutput.through("assemble: {position: at, " + settings + "}", input);
  }

  @Test
  void theArrayHasExactlyTheDocumentedForm() {
    PipelineOutput played =
        play(
            "size: 3, group: g, onTimeout: emit",
            json(0, "k", "{'g':'f7','at':2.0,'payload':1.50}"),
            json(1, "k", "{'g':'f7','at':'0'}"));
    assertThat(played.output(""))
        .containsExactly(
            "5000 {'key':'k','group':'f7','payload':[null,null,1.50],'meta':{'timeout':true,'expectedCount':3,'collectedCount':2,"
                + "'collectedPositions':[0,2],'missingPositions':[1],'elapsed':5000}}");
  }

  @Test
  void theFirstSizeDecidesAndPartsBeyondItGoDeadAsTheyCame() {
    TestInput beyond = json(0, "k", "{'at':5,  'payload':'far'}").with("trace", "t");
    PipelineOutput played =
        play(
            "size: n",
            beyond,
            json(1, "k", "{'at':0,'n':2,'payload':'a'}"),
            json(2, "k", "{'at':1,'n':9,'payload':'b'}"));
    assertThat(played.output("/payload")).containsExactly("2 ['a','b']");
    TestOutput dead = played.on("out.dead").get(0);
    assertThat(dead.record().value()).isEqualTo(beyond.record().value());
    assertThat(List.of(dead.header("trace"), dead.header("lull-step"), dead.header("lull-offset")))
        .containsExactly("t", "assemble", "0");
  }

  @Test
  void withNoSizeAtTheTimeoutTheArrayEndsAtTheHighestPosition() {
    assertThat(
            play("size: n", json(0, "k", "{'at':1,'payload':'b'}"))
                .aside("/payload", "/meta/expectedCount", "/meta/missingPositions"))
        .containsExactly("5000 timeout [null,'b'] null [0]");
  }

  @Test
  void onConflictFirstKeepsTheFirst() {
    PipelineOutput played =
        play(
            "size: 2, onConflict: first",
            json(0, "k", "{'at':0,'payload':1}"),
            json(1, "k", "{'at':0,'payload':2}"),
            json(2, "k", "{'at':1,'payload':3}"));
    assertThat(played.output("/payload")).containsExactly("2 [1,3]");
    assertThat(played.aside("/payload")).containsExactly("1 conflict 2");
  }

  @Test
  void aGroupIsForgottenAfterRemember() {
    String part = "{'at':0,'g':1}";
    PipelineOutput played =
        play(
            "size: 1, group: g, remember: 1s",
            json(0, "k", part),
            json(999, "k", part),
            json(999, "other", part),
            json(1000, "k", part));
    assertThat(played.aside()).containsExactly("999 late");
    assertThat(played.output("/key")).containsExactly("0 k", "999 other", "1000 k");
  }

  @Test
  void malformedPartsAreDeadWithTheirCause() {
    PipelineOutput played =
        play(
            "size: n, group: g",
            json(0, "k", "{'at':0}"),
            json(0, "k", "{'g':1}"),
            json(0, "k", "{'g':1,'at':0,'n':0}"),
            json(0, "k", "{'g':1,'at':0,'n':10001}"),
            json(0, "k", "{'g':1,'at':1e999999999}"),
            json(0, "k", "{'g':1,'at':1e-999999999}"),
            json(0, "k", "{'g':1,'at':true}"),
            json(0, "k", "[]"));
    assertThat(played.dead())
        .containsExactly(
            "0 missing_field",
            "1 missing_field",
            "2 invalid_field",
            "3 invalid_field",
            "4 invalid_field",
            "5 invalid_field",
            "6 invalid_field",
            "7 missing_field");
    assertThat(played.on("out.dead").get(3).header("lull-error"))
        .isEqualTo("expected a size at 'n' as a whole number from 1 to 10000, found 10001");
    assertThat(played.all()).hasSize(8);
  }

  @Test
  void anArrayTooLargeForARecordGoesDeadAsAllOfItsParts() {
    TestInput[] parts =
        IntStream.range(0, 5)
            .mapToObj(
                at -> json(at, "k", "{'at':" + at + ",'payload':'" + "x".repeat(400_000) + "'}"))
            .toArray(TestInput[]::new);
    PipelineOutput played = play("size: 5", parts);
    assertThat(played.dead())
        .containsExactly("0 too_large", "1 too_large", "2 too_large", "3 too_large", "4 too_large");
    assertThat(played.all()).hasSize(5);
  }

  @Test
  void aKeyHasOnlySoManyOpenArrays() {
    Pipeline pipeline =
        TestPipelines.pipeline(
            "assemble: {position: at, size: 2, group: g}", "limits: {waiting: 1}");
    assertThat(
            PipelineOutput.through(
                    pipeline,
                    json(0, "k", "{'at':0,'g':1}"),
                    json(0, "k", "{'at':0,'g':2}"),
                    json(0, "j", "{'at':0,'g':2}"))
                .dead())
        .containsExactly("1 too_many");
  }

  @Test
  void partsAreBoundedWholeAndNotOnlyByTheirData() {
    TestInput[] parts =
        IntStream.range(0, 20)
            .mapToObj(at -> json(at, "k", "{'at':" + at + ",'image':'" + "x".repeat(900) + "'}"))
            .toArray(TestInput[]::new);
    PipelineOutput played =
        PipelineOutput.through(
            TestPipelines.pipeline("assemble: {position: at, size: 20}", "limits: {record: 1KiB}"),
            parts);
    assertThat(played.all())
        .hasSize(20)
        .allMatch(out -> out.header("lull-error").contains("16 times limits.record"));
  }
}
