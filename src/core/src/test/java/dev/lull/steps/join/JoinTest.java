package dev.lull.steps.join;

import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import dev.lull.testing.TestPipelines;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JoinTest {
  private static PipelineOutput play(String settings, TestInput... input) {
    return PipelineOutput.through("join: {results: results, " + settings + "}", input);
  }

  private static TestInput request(long time, String ids) {
    return json(time, "k", "{'promises':[" + ids + "]}");
  }

  static TestInput result(long time, Object id, String outcome) {
    return json(time, "k", "{'promiseId':" + id + "," + outcome + "}").on("results");
  }

  @Test
  void theOutputHasExactlyTheDocumentedForm() {
    PipelineOutput played =
        play(
            "mode: allSettled, values: true, onTimeout: emit",
            json(0, "k", "{'n':1.0,'promises':[1,2,3]}"),
            result(1, 2, "'error':'boom','value':1"),
            result(2, "'1'", "'value':{'x':1}"));
    assertThat(played.output(""))
        .containsExactly(
            "30000 {'n':1.0,'x':1,'join':{'status':'timeout','fulfilled':['1'],'rejected':[{'promiseId':'2','error':'boom'}],'missing':['3'],"
                + "'values':[{'x':1},null,null]},'performance':{'join':{'startTime':null,'endTime':null,'milliseconds':null}}}");
  }

  /** Results come at the times 1, 2 and 3; + fulfils and - rejects. */
  @ParameterizedTest
  @CsvSource({
    "all,+++,3 fulfilled", "all,+-+,2 rejected", "allSettled,---,3 fulfilled",
        "any,-+-,2 fulfilled", "any,---,3 rejected",
    "race,+--,1 fulfilled", "race,-++,1 rejected", "2,+-+,3 fulfilled", "2,--+,2 rejected",
        "4,+++,0 rejected"
  })
  void aRequestEndsAsSoonAsItsModeDecides(String mode, String outcomes, String end) {
    Stream<TestInput> results =
        IntStream.rangeClosed(1, 3)
            .mapToObj(i -> result(i, i, outcomes.charAt(i - 1) == '+' ? "'value':0" : "'error':0"));
    PipelineOutput played =
        play(
            "mode: " + mode,
            Stream.concat(Stream.of(request(0, "1,2,3")), results).toArray(TestInput[]::new));
    TestOutput first = played.all().get(0);
    assertThat(first.time() + " " + first.at("/join/status") + first.at("/value/join/status"))
        .isEqualTo(end);
    assertThat(first.topic()).isEqualTo(end.endsWith("rejected") ? "out.aside" : "out");
  }

  @Test
  void anEmptyListIsFulfilledAtOnceInAnyMode() {
    assertThat(play("mode: any", request(5, "")).output("/join/status"))
        .containsExactly("5 fulfilled");
  }

  @Test
  void earlyResultsSettleInTheirOrderOfArrival() {
    PipelineOutput played =
        play(
            "mode: race",
            result(0, 2, "'value':{'won':2}"),
            result(0, 1, "'value':{'won':1}"),
            request(1, "1,2"));
    assertThat(played.output("/won")).containsExactly("1 2");
    assertThat(played.aside("/promiseId")).containsExactly("1 late 1");
  }

  @Test
  void repeatedLateAndUnclaimedResultsGoAside() {
    PipelineOutput played =
        play(
            "remember: 1s",
            result(0, 1, "'value':1"),
            result(1, 1, "'value':2"),
            request(2, "1,2"),
            result(3, 1, "'value':3"),
            result(4, 2, "'value':4"),
            result(1003, 2, "'value':5"),
            result(1004, 2, "'value':6"));
    assertThat(played.aside("/value"))
        .containsExactly("1 duplicate 2", "3 duplicate 3", "1003 late 5", "2004 unclaimed 6");
  }

  @Test
  void aNewRequestMayNameTheIdOfAClosedOneButNotOfAnOpenOne() {
    PipelineOutput played =
        play(
            "",
            request(0, "1"),
            request(1, "2,1"),
            result(2, 1, "'value':0"),
            request(3, "1,2"),
            result(4, 1, "'value':0"),
            result(5, 2, "'value':0"));
    assertThat(played.dead()).containsExactly("1 invalid_field");
    assertThat(played.output("/join/fulfilled")).containsExactly("2 ['1']", "5 ['1','2']");
  }

  @Test
  void mergingOverwritesWithNullAndLeavesListedValuesAsTheyCame() {
    PipelineOutput played =
        play(
            "values: true, into: a.b",
            json(0, "k", "{'a':7,'promises':[1,2]}"),
            result(1, 1, "'value':{'o':{'x':1},'n':1}"),
            result(2, 2, "'value':{'o':{'y':2},'n':null}"));
    assertThat(played.output("/a", "/join/values/0"))
        .containsExactly("2 {'b':{'o':{'x':1,'y':2},'n':null}} {'o':{'x':1},'n':1}");
  }

  @Test
  void collectHasAnEntryForEveryPromise() {
    assertThat(
            play(
                    "mode: allSettled, collect: [d]",
                    request(0, "1,2,3"),
                    result(1, 3, "'value':{'d':3,'e':1}"),
                    result(2, 2, "'error':1"),
                    result(3, 1, "'value':'text'"))
                .output("/d", "/e"))
        .containsExactly("3 [null,null,3] 1");
  }

  @Test
  void malformedRequestsAndResultsAreDeadWithTheirCause() {
    PipelineOutput played =
        play(
            "",
            request(0, "1,'1'"),
            request(0, "true"),
            request(0, "null"),
            json(0, "k", "{'value':1}").on("results"),
            json(0, "k", "{'promiseId':{},'value':1}").on("results"),
            result(0, 1, "'error':null"),
            json(0, "k", "[").on("results"),
            json(0, null, "{'promiseId':1,'value':1}").on("results"));
    assertThat(played.dead())
        .containsExactly(
            "0 invalid_field",
            "1 invalid_field",
            "2 invalid_field",
            "0 missing_field",
            "1 invalid_field",
            "2 missing_field",
            "3 invalid_json",
            "4 no_key");
  }

  @Test
  void aMergeTooLargeForARecordGoesDeadAsTheRequestAndItsResults() {
    String large = "x".repeat(500_000);
    PipelineOutput played =
        play(
            "",
            request(0, "1,2"),
            result(1, 1, "'value':{'a':'" + large + "'}"),
            result(2, 2, "'value':{'b':'" + large + "'}"));
    assertThat(played.on("out.dead").stream().map(out -> out.header("lull-topic")))
        .containsExactly("in", "results", "results");
    assertThat(played.all()).hasSize(3);
  }

  @Test
  void theOutputCarriesTheRequestsIdAndTheHeadersOfTheResultThatCompletedIt() {
    TestOutput joined =
        play(
                "",
                request(0, "1").with("trace", "request"),
                result(1, 1, "'value':0").with("trace", "result"))
            .on("out")
            .get(0);
    assertThat(joined.header("trace")).isEqualTo("result");
    assertThat(joined.header("lull-id"))
        .isEqualTo(PipelineOutput.through("", request(0, "1")).on("out").get(0).header("lull-id"));
  }

  @Test
  void inABacklogOnlyAJoinAfterASplitWaitsFromWallTime() {
    for (boolean splits : List.of(true, false)) {
      RestartablePartition partition =
          new RestartablePartition(
              TestPipelines.pipeline(
                  (splits ? "split: {to: tasks}, " : "") + "join: {results: results}"));
      partition.setWallTime(1_000_000);
      partition.play(json(0, "k", "{'payload':[1],'promises':[1]}"));
      assertThat(partition.finish().aside())
          .containsExactly((splits ? 1_030_000 : 30_000) + " timeout");
    }
  }
}
