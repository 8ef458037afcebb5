package dev.lull.engine;

import static dev.lull.testing.TestInput.bytes;
import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.step.RawRecord;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import dev.lull.testing.TestPipelines;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class InputDecoderTest {
  private static final String DEBOUNCE = "debounce: {silence: 2s}";

  static Stream<Arguments> badRecords() {
    return Stream.of(
        Arguments.of("invalid_json", json(1000, "u", "hello")),
        Arguments.of("invalid_json", json(1000, "u", "")),
        Arguments.of("invalid_json", json(1000, "u", "{'a':1} {'b':2}")),
        Arguments.of("invalid_json", json(1000, "u", "{'a':NaN}")),
        Arguments.of("invalid_json", bytes(1000, "u", "{}".getBytes(StandardCharsets.UTF_16LE))),
        Arguments.of(
            "invalid_utf8",
            bytes(1000, "u", "{\"m\":\"é\"}".getBytes(StandardCharsets.ISO_8859_1))),
        Arguments.of("invalid_utf8", bytes(1000, "u", HexFormat.of().parseHex("22c0af22"))),
        Arguments.of(
            "invalid_utf8",
            new TestInput(
                1000,
                "in",
                new RawRecord(new byte[] {(byte) 0xff}, "{}".getBytes(UTF_8), List.of()))),
        Arguments.of("null_value", json(1000, "u", null)),
        Arguments.of("null_value", json(1000, "u", "null")),
        Arguments.of("no_key", json(1000, null, "{}")),
        Arguments.of("no_key", json(1000, "", "{}")),
        Arguments.of("invalid_key", json(1000, "é".repeat(513), "{}")),
        Arguments.of("too_deep", json(1000, "u", "[".repeat(201) + "]".repeat(201))),
        Arguments.of("too_deep", json(1000, "u", "[".repeat(500_000))),
        Arguments.of("too_large", text(1000, "u", "x".repeat(950_000))),
        Arguments.of("too_large", json(1000, "u", "1".repeat(5000))),
        Arguments.of("too_large", json(1000, "u", "{}").with("h", "x".repeat(70_000))),
        Arguments.of("unknown_signal", TestInput.signal(1000, "u", "flsuh\r\nX: y", null)));
  }

  @ParameterizedTest(name = "{index} {0}")
  @MethodSource("badRecords")
  void aBadRecordIsDeadAsItCameAndItsNeighboursFlushOnTime(String code, TestInput bad) {
    PipelineOutput played =
        PipelineOutput.through(DEBOUNCE, text(0, "u", "a"), bad.with("mine", "kept"));
    assertThat(played.output("/fullMessage")).containsExactly("2000 a");
    assertThat(played.dead()).containsExactly("1 " + code);
    TestOutput dead = played.on("out.dead").get(0);
    assertThat(dead.record().key()).isEqualTo(bad.record().key());
    assertThat(dead.record().value()).isEqualTo(bad.record().value());
    assertThat(Stream.of("mine", "lull-step", "lull-topic", "lull-partition").map(dead::header))
        .containsExactly("kept", "input", "in", "0");
    assertThat(dead.header("lull-error"))
        .isNotBlank()
        .doesNotContain("\n", "\r", "jackson", "Feature");
  }

  @Test
  void aRecordAtTheLimitsPasses() {
    assertThat(
            PipelineOutput.through(
                    DEBOUNCE, json(0, "k".repeat(1024), "[".repeat(200) + "]".repeat(200)))
                .output("/messageCount"))
        .containsExactly("2000 1");
  }

  @Test
  void aByteOrderMarkIsDropped() {
    assertThat(
            PipelineOutput.through(DEBOUNCE, json(0, "u", "\uFEFF{'message':'a'}"))
                .output("/messages/0/value"))
        .containsExactly("2000 {'message':'a'}");
  }

  @Test
  void aRecordLargerThanTheDeadTopicIsCutAndSaysSo() {
    TestOutput dead =
        PipelineOutput.through(DEBOUNCE, json(0, "u", "x".repeat(3_000_000))).on("out.dead").get(0);
    assertThat(dead.record().size()).isBetween(1_000_000L, 1L << 20);
    assertThat(dead.header("lull-truncated")).isEqualTo("3000001");
  }

  @Test
  void textIsReadAsAMessageAndGoesDeadAsItsOwnBytes() {
    PipelineOutput played =
        PipelineOutput.through(
            TestPipelines.pipeline("split: {}", "format: text"),
            bytes(0, "u", "say \"hi\"".getBytes(UTF_8)));
    assertThat(played.on("out.dead").get(0).value()).isEqualTo("say \"hi\"");
    assertThat(
            PipelineOutput.through(TestPipelines.pipeline("", "format: text"), json(0, "u", "{}"))
                .output("/message"))
        .containsExactly("0 {}");
  }

  @Test
  void theRecordsOwnKeyServesWhereTheValueHasNoneAndForSignals() {
    PipelineOutput played =
        PipelineOutput.through(
            TestPipelines.pipeline(DEBOUNCE, "key: '{a}_{b[1]}'"),
            json(0, "own", "{'a':'x','b':[0,7]}"),
            json(1, "own", "{'a':'x'}"),
            TestInput.signal(2, "own", "flush", "{'a':'x','b':[0,7]}"));
    assertThat(played.output("/key")).containsExactly("2 own", "2000 x_7");
  }

  @Test
  void aTimeThatGoesBackwardsArrivesAtTheClocksTime() {
    assertThat(
            PipelineOutput.through(
                    DEBOUNCE, text(-5, "u", "a"), text(9000, "u", "b"), text(100, "u", "c"))
                .output("/fullMessage"))
        .containsExactly("2000 a", "11000 b\nc");
  }

  @Test
  void anEarlierStepsResultGoesDeadAsItself() {
    TestOutput dead =
        PipelineOutput.through(DEBOUNCE + ", split: {}", text(0, "u", "a")).on("out.dead").get(0);
    assertThat(dead.at("/batchId")).isEqualTo(dead.header("lull-id"));
    assertThat(dead.header("lull-step")).isEqualTo("split");
  }

  @Test
  void aRedrivenRecordThatDiesAgainKeepsItsFirstPlace() {
    Pipeline pipeline = TestPipelines.pipeline(DEBOUNCE);
    TestOutput first =
        PipelineOutput.through(pipeline, text(0, "u", "a"), json(0, "u", "oops"))
            .on("out.dead")
            .get(0);
    assertThat(
            PipelineOutput.through(
                    pipeline, new TestInput(0, pipeline.redriveTopic(), first.record()))
                .on("out.dead"))
        .extracting(TestOutput::line)
        .containsExactly(first.line());
  }
}
