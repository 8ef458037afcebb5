package dev.lull;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.fault.FatalException;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.step.RawRecord;
import dev.lull.app.config.ConfigFile;
import dev.lull.app.lines.LineReader;
import dev.lull.app.lines.RecordLine;
import dev.lull.cli.CommandResult;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.KafkaPropertyValidator;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestInput;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Mangled input gets a clear error or a dead record from each parser of ours, and nothing else. */
class MangledInputTest {
  private static final List<String> FRAGMENTS =
      List.of(
          "{",
          "}",
          "[",
          "]",
          ":",
          ",",
          "\"",
          "'",
          "\\",
          "\n",
          "\t",
          " ",
          "-",
          ".",
          "0",
          "9999999999999999999999",
          "1e999999999",
          "e9999999999",
          "null",
          "true",
          "*a",
          "&a ",
          "<<: ",
          "!!set ",
          "? ",
          "|",
          "#",
          "%",
          "${",
          "${file:",
          "\0",
          "\uFEFF",
          "é",
          "🙂",
          "\\ud83d",
          "\\U9",
          "P",
          "[0]",
          "---\n",
          "[]",
          "{}");

  private static String mangle(String text, Random random) {
    StringBuilder mangled = new StringBuilder(text);
    for (int edits = 1 + random.nextInt(3); edits > 0; edits--) {
      int at = random.nextInt(mangled.length() + 1);
      int end = Math.min(mangled.length(), at + random.nextInt(8));
      switch (random.nextInt(3)) {
        case 0 -> mangled.delete(at, end);
        case 1 -> mangled.insert(at, FRAGMENTS.get(random.nextInt(FRAGMENTS.size())));
        default -> mangled.replace(at, end, FRAGMENTS.get(random.nextInt(FRAGMENTS.size())));
      }
    }
    return new String(mangled.toString().getBytes(UTF_8), UTF_8);
  }

  @ParameterizedTest
  @MethodSource("dev.lull.ExamplesTest#recorded")
  void mangledConfigurationsFailCleanly(Path example) throws IOException {
    String yaml = Files.readString(example).replaceAll("(?m)^ *#.*\n", "");
    KafkaPropertyValidator kafka = new KafkaPropertyValidator();
    int refused = 0;
    for (int seed = 0; seed < 400; seed++) {
      String mangled = mangle(yaml, new Random(seed * 7919L));
      try {
        new ConfigFile(example, mangled, Map.of()).check(kafka::validate);
      } catch (FatalException failure) {
        assertThat(failure.getMessage()).as(mangled).isNotBlank();
        assertThat(failure.getMessage().lines())
            .as(mangled)
            .allMatch(
                line -> line.matches(Pattern.quote(example.toString()) + ":[1-9]\\d*: \\S.*"));
        refused++;
      } catch (RuntimeException e) {
        throw new AssertionError(mangled, e);
      }
    }
    assertThat(refused).isGreaterThan(100);
  }

  @Test
  void mangledPathsTemplatesDurationsAndSizesFailCleanly() {
    Map<String, SettingType<?>> samples =
        Map.of(
            "entry[0].text.body",
            SettingTypes.PATH,
            "{user}_{a.b[1]}",
            SettingTypes.SELECTOR,
            "1.5m",
            SettingTypes.DURATION,
            "P1DT2H3.5S",
            SettingTypes.DURATION,
            "900KiB",
            SettingTypes.size("1B", "1MiB"),
            "42",
            SettingTypes.wholeNumber(0, 99));
    samples.forEach(
        (sample, type) -> {
          Random random = new Random(1);
          for (int i = 0; i < 5000; i++) {
            String text = mangle(sample, random);
            try {
              assertThat(type.read(new ConfigNode.Scalar(1, text, text))).isNotNull();
            } catch (InvalidConfigException invalid) {
              assertThat(invalid.problems())
                  .singleElement()
                  .matches(problem -> problem.message().matches("expected .+, found '.*'"));
            }
          }
        });
  }

  @ParameterizedTest
  @MethodSource("dev.lull.ExamplesTest#recorded")
  void mangledRecordingsFailCleanly(Path example) throws IOException {
    String recording = Files.readString(Path.of(example.toString().replace(".yaml", ".jsonl")));
    for (int seed = 0; seed < 60; seed++) {
      String mangled = mangle(recording, new Random(seed * 7919L));
      CommandResult ran = CommandResult.withInput(mangled, "replay", example, "-");
      assertThat(ran.code() + " " + ran.err())
          .as(mangled)
          .matches("0 |2 lull: standard input, line \\d+: .+\n");
    }
  }

  /** Past the line format, so that the mangling reaches input decoding and the steps. */
  @ParameterizedTest
  @MethodSource("dev.lull.ExamplesTest#recorded")
  void mangledRecordsAreAccountedFor(Path example) throws IOException {
    Pipeline pipeline =
        ConfigFile.read(example, Map.of())
            .check(ConfigFile.KafkaValidator.NONE)
            .pipelineOrOnly(null);
    List<RecordLine> lines = new ArrayList<>();
    try (LineReader reader =
        LineReader.open(example.toString().replace(".yaml", ".jsonl"), System.in)) {
      for (RecordLine line = reader.next(); line != null; line = reader.next()) {
        lines.add(line);
      }
    }
    Random random = new Random(1);
    List<TestInput> input = new ArrayList<>();
    for (int i = 0; i < 3000; i++) {
      RecordLine line = lines.get(i % lines.size());
      byte[] value = line.record().value();
      RawRecord mangled =
          new RawRecord(
              line.record().key(),
              value == null ? null : mangleBytes(value, random),
              line.record().headers());
      input.add(
          new TestInput(
              i * 100L, Objects.requireNonNullElse(line.topic(), pipeline.from().get(0)), mangled));
    }
    assertThat(PipelineOutput.through(pipeline, input).on(pipeline.outputs().dead()))
        .isNotEmpty()
        .allSatisfy(
            dead -> assertThat(dead.header("lull-error")).isNotBlank().doesNotContain("\n"));
  }

  private static byte[] mangleBytes(byte[] value, Random random) {
    if (random.nextBoolean()) {
      return mangle(new String(value, UTF_8), random).getBytes(UTF_8);
    }
    byte[] flipped = value.clone();
    flipped[random.nextInt(flipped.length)] = (byte) random.nextInt();
    return flipped;
  }
}
