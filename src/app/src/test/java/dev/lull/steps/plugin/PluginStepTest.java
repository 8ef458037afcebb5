package dev.lull.steps.plugin;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.plugin.KeyContext;
import dev.lull.api.plugin.KeyedStep;
import dev.lull.api.plugin.Outcome;
import dev.lull.api.plugin.PluginSetting;
import dev.lull.api.plugin.StepPlugin;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.step.RecordOrigin;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepKind;
import dev.lull.api.stored.StateSchemaReader;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import dev.lull.testing.LogCapture;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestOutput;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PluginStepTest {
  private static Pipeline pipeline(
      BiFunction<JsonNode, KeyContext, Outcome> onMessage,
      BiFunction<List<JsonNode>, KeyContext, Outcome> onTimer,
      String... settings) {
    KeyedStep step =
        new KeyedStep() {
          @Override
          public Outcome onMessage(JsonNode value, KeyContext context) {
            return onMessage.apply(value, context);
          }

          @Override
          public Outcome onTimer(List<JsonNode> held, KeyContext context) {
            return onTimer.apply(held, context);
          }
        };
    StepKind kind =
        PluginConfig.kindOf(
            new StepPlugin() {
              @Override
              public String kind() {
                return "own";
              }

              @Override
              public String description() {
                return "";
              }

              @Override
              public KeyedStep create(PluginSetting.Values values) {
                return step;
              }
            },
            0);
    StepConfig config =
        kind.settings().read(new ConfigNode.Empty(0), values -> kind.reader().read(values, null));
    Pipeline p = TestConfigs.pipeline("", settings);
    return new Pipeline(
        p.application(),
        p.name(),
        p.from(),
        p.startAt(),
        p.key(),
        List.of(new NamedStep("own", "own", 1, config)),
        p.outputs(),
        p.partitions(),
        p.formats(),
        p.repartition(),
        p.limits(),
        p.requests());
  }

  /** Counts the key's messages, and holds each until a second after the last. */
  private static Outcome countAndHold(JsonNode value, KeyContext context) {
    context.setState(IntNode.valueOf(context.state().map(JsonNode::asInt).orElse(0) + 1));
    context.setTimer(context.now().plusSeconds(1));
    return Outcome.hold();
  }

  private static Outcome emitAll(List<JsonNode> held, KeyContext context) {
    ObjectNode result = Json.object().set("count", context.state().orElseThrow());
    result.putArray("held").addAll(held);
    return Outcome.emit(result);
  }

  @Test
  void stateHeldMessagesAndTheTimerSurviveARestartAndAreGoneAfterTheTimer() {
    Pipeline pipeline = pipeline(PluginStepTest::countAndHold, PluginStepTest::emitAll);
    RestartablePartition partition = new RestartablePartition(pipeline);
    partition.play(json(0, "a", "1"), json(100, "b", "2"));
    partition.restart(pipeline);
    partition.play(json(500, "a", "3"), json(9000, "a", "4"));
    partition.restart(pipeline);

    assertThat(partition.finish().output("/count", "/held"))
        .containsExactly("1100 1 [2]", "1500 2 [1,3]", "10000 1 [4]");
    assertThat(partition.slots()).as("only the clock").hasSize(1);
  }

  @Test
  void aForwardedMessageKeepsItsBytesWhateverTheStepDoesToItsCopy() {
    Pipeline pipeline =
        pipeline(
            (value, context) -> {
              ((ObjectNode) value).removeAll();
              return Outcome.forward();
            },
            null,
            "outputFormat: avro");
    assertThat(
            PipelineOutput.through(pipeline, json(0, "k", "{'a':1.10}")).on("out").get(0).value())
        .endsWith("{\"a\":1.10}");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          throw    | it threw java.lang.IllegalStateException: secret
          recurse  | it threw java.lang.StackOverflowError
          null     | it returned null
          nan      | the value that it emits is not plain JSON
          large    | limits.record
          reason   | expected an aside reason
          farTimer | at most 3650 days ahead
          """)
  void aCallThatFailsSendsItsMessageDeadAndChangesNothing(String fault, String cause) {
    Pipeline pipeline =
        pipeline(
            (value, context) -> {
              Outcome hold = countAndHold(value, context);
              return value.isTextual() ? misbehave(fault, context) : hold;
            },
            PluginStepTest::emitAll,
            "limits: {record: 1KiB}");
    try (LogCapture log = new LogCapture()) {
      PipelineOutput output =
          PipelineOutput.through(pipeline, json(0, "k", "1"), json(500, "k", "'bad'"));

      assertThat(output.output("/count", "/held")).containsExactly("1000 1 [1]");
      assertThat(output.dead()).containsExactly("1 step_failed");
      assertThat(output.on("out.dead").get(0).header("lull-error")).contains(cause);
      assertThat(log.lines()).singleElement().asString().contains("p/own").doesNotContain("secret");
    }
  }

  private static Outcome misbehave(String fault, KeyContext context) {
    return switch (fault) {
      case "recurse" -> misbehave(fault, context);
      case "null" -> null;
      case "nan" -> Outcome.emit(Json.object().put("n", Double.NaN));
      case "large" -> Outcome.emit(Json.object().put("n", "x".repeat(2000)));
      case "reason" -> Outcome.aside("Two words");
      case "farTimer" -> {
        context.setTimer(Instant.MAX);
        yield Outcome.hold();
      }
      default -> throw new IllegalStateException("secret");
    };
  }

  @Test
  void holdingOrKeepingStateWithoutATimerFails() {
    Pipeline pipeline =
        pipeline(
            (value, context) -> {
              if (value.asInt() == 1) {
                return Outcome.hold();
              }
              context.setState(value);
              return Outcome.forward();
            },
            null);
    assertThat(PipelineOutput.through(pipeline, json(0, "k", "1"), json(0, "k", "2")).dead())
        .containsExactly("0 step_failed", "1 step_failed");
  }

  @Test
  void aTimerThatAlwaysSetsItselfAgainIsStoppedAndItsMessagesGoDead() {
    PipelineOutput output =
        PipelineOutput.through(
            pipeline(PluginStepTest::countAndHold, (held, context) -> countAndHold(null, context)),
            json(0, "k", "1"));
    assertThat(output.dead()).containsExactly("0 step_failed");
    assertThat(output.all()).extracting(TestOutput::time).containsExactly(1_000_000L);
  }

  @Test
  void eachRecordOfATimerHasAnIdOfItsOwn() {
    Pipeline pipeline =
        pipeline(
            (value, context) -> {
              context.setTimer(Instant.MIN);
              return Outcome.forward();
            },
            (held, context) -> {
              if (context.now().toEpochMilli() % 10 == 0) {
                context.setTimer(context.now().plusMillis(1));
              }
              return Outcome.emit(IntNode.valueOf(0));
            });
    assertThat(PipelineOutput.through(pipeline, json(10, "k", "1"), json(20, "k", "2")).on("out"))
        .extracting(out -> out.header("lull-id"))
        .hasSize(6)
        .doesNotHaveDuplicates();
  }

  @Test
  void pastTheWaitingLimitAMessageGoesDeadAndLeavesTheStateAlone() {
    PipelineOutput output =
        PipelineOutput.through(
            pipeline(PluginStepTest::countAndHold, PluginStepTest::emitAll, "limits: {waiting: 1}"),
            json(0, "k", "1"),
            json(1, "k", "2"));
    assertThat(output.dead()).containsExactly("1 too_many");
    assertThat(output.output("/count", "/held")).containsExactly("1000 1 [1]");
  }

  @Test
  void cancelSetsHeldMessagesAsideAndForgetErasesTheStateToo() {
    PipelineOutput output =
        PipelineOutput.through(
            pipeline(PluginStepTest::countAndHold, PluginStepTest::emitAll),
            json(0, "a", "1"),
            json(0, "b", "2"),
            signal(1, "a", "cancel", null),
            signal(1, "b", "forget", null));
    assertThat(output.aside("")).containsExactly("1 cancelled 1", "1 forgotten null");
    assertThat(output.output("/count", "/held")).containsExactly("1000 1 []");
  }

  @Test
  void everyMessageComesOutOnceWhateverTheStepDoes() {
    for (int seed = 0; seed < 30; seed++) {
      Random random = new Random(seed);
      BiFunction<List<JsonNode>, KeyContext, Outcome> anything =
          (values, context) -> {
            if (random.nextInt(3) > 0) {
              context.setTimer(context.now().plusMillis(random.nextInt(50)));
            }
            return switch (random.nextInt(7)) {
              case 0 -> Outcome.forward();
              case 1 -> Outcome.emit(Json.object().arrayNode().addAll(values));
              case 2 -> Outcome.aside("chance");
              case 3 -> Outcome.dead("chance");
              case 4 -> throw new IllegalStateException();
              default -> Outcome.hold();
            };
          };
      Pipeline pipeline =
          pipeline((value, context) -> anything.apply(List.of(value), context), anything);
      RestartablePartition partition = new RestartablePartition(pipeline);
      for (int i = 0; i < 100; i++) {
        partition.play(json(5L * i, "k" + random.nextInt(3), "" + i));
        if (random.nextInt(10) == 0) {
          partition.play(signal(5L * i, "k0", "cancel", null));
          partition.restart(pipeline);
        }
      }
      List<Integer> seen = new ArrayList<>();
      for (TestOutput out : partition.finish().all()) {
        JsonNode value = out.json().has("value") ? out.json().get("value") : out.json();
        (value.isArray() ? value : List.of(value)).forEach(each -> seen.add(each.asInt()));
      }
      assertThat(seen.stream().sorted())
          .as("seed %d", seed)
          .containsExactlyElementsOf(IntStream.range(0, 100).boxed().toList());
    }
  }

  @Test
  void theStoredFormatIsTheGoldenOneAndItsSchemaDescribesIt() {
    byte[] golden = HexFormat.of().parseHex("02020237040602690274080a0c0e");
    PluginKey key =
        new PluginKey(Json.of(IntNode.valueOf(7)), 2, 3, "i", new RecordOrigin("t", 4, 5, 6), 7);

    assertThat(PluginKey.FORMAT.encode(key)).isEqualTo(golden);
    assertThat(PluginKey.FORMAT.encode(PluginKey.FORMAT.decode(golden))).isEqualTo(golden);
    assertThat(StateSchemaReader.read("PluginKey", golden).get("firings")).isEqualTo(7);
  }
}
