package dev.lull.app.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.api.fault.FatalException;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.SettingTypes;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.KafkaPropertyValidator;
import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConfigFileTest {
  @TempDir Path folder;

  private Configuration read(String yaml, Map<String, String> environment) {
    return new ConfigFile(folder.resolve("c.yaml"), yaml, environment)
        .check(new KafkaPropertyValidator()::validate);
  }

  private String errors(String yaml) {
    try {
      read(yaml, Map.of("SECRET", "hunter2"));
      return "no fault";
    } catch (FatalException failure) {
      assertThat(failure.exitCode()).isEqualTo(2);
      return failure.getMessage().replace(folder + File.separator, "");
    }
  }

  private static String withSteps(String steps) {
    return "pipelines: {p: {from: in, to: out, steps: [" + steps + "]}}\n";
  }

  @Test
  void everyErrorIsReportedWithItsLineAndTheNearestName() {
    String yaml =
        """
        aplication: x
        kafka:
          bootstrap.server: localhost:9092
        pipelines:
          chat:
            from: chat in
            steps:
              - debounce:
                  silense: 10s
                  maxWait: soon
                  keep: lst
              - debouce: {}
            to: out
            to: out
          other:
            from: a
            steps: []
        """;
    assertThat(errors(yaml).lines())
        .containsExactly(
            "c.yaml:1: unknown setting 'aplication'; did you mean 'application'?",
            "c.yaml:3: kafka.bootstrap.server: unknown Kafka property; did you mean 'bootstrap.servers'?",
            "c.yaml:6: pipelines.chat.from: expected a topic name of up to 249 letters, digits, '.', '_' and '-', found 'chat in'",
            "c.yaml:9: pipelines.chat.steps.debounce: unknown setting 'silense'; did you mean 'silence'?",
            "c.yaml:10: pipelines.chat.steps.debounce.maxWait: expected a duration such as 250ms, 10s, 1.5m, 24h or 7d, in whole milliseconds and at most 3650d, found 'soon'",
            "c.yaml:11: pipelines.chat.steps.debounce.keep: expected one of all, last (did you mean 'last'?), found 'lst'",
            "c.yaml:12: pipelines.chat.steps: unknown step 'debouce'; did you mean 'debounce'?",
            "c.yaml:14: 'to' is given twice; it is also on line 13",
            "c.yaml:16: pipelines.other: 'to' is required. The topic for the results.");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          debounce: {}                                                   | 'silence' is required
          debounce: {silence: 0}                                         | above zero
          debounce: {silence: 1s, maxBytes: 1MB}                         | at most limits.record
          debounce: {silence: 1s, maxBytes: 100}                         | every message would be dead
          debounce: {silence: 1s, keywords: [a, ' ']}                    | expected a word
          debounce: {silence: 1s, firstMessage: now}                     | immediate, off or a duration
          debounce: {silence: 1s, text: a..b}                            | expected a path
          debounce: {silence: 1s, whileBusy: hold, keep: last}           | keep: last
          debounce: {silence: 1s, whileBusy: hold, replies: in}          | both an input and written by debounce
          debounce: {silence: 1s}, debounce: {silence: 2s}               | a name of its own
          debounce: {silence: 1, whileBusy: hold}, debounce: {name: b, silence: 1, whileBusy: hold} | only one debounce
          {debounce: , silence: 1s}                                      | indent a step's settings
          assemble: {size: 10001}                                        | at most limits.parts
          assemble: {size: 0}                                            | whole number from 1
          assemble: {size: 1, positions: {inn: 0}}                       | did you mean 'in'
          assemble: {size: 2, positions: {in: 0}}                        | can never fill
          assemble: {size: 1, positions: {in: 0}, position: a}           | not both
          join: {results: in}                                            | both an input and the results topic
          join: {results: r, mode: some}                                 | all, allSettled, any, race
          join: {results: r, into: 'a[0]'}                               | without indexes
          split: {to: out}                                               | both the output and written by split
          dedupe: {id: '{a', within: 1h}                                 | a template
          limit: {rate: 1}                                               | 'per' is required
          map: 'a +'                                                     | expected a JSONata expression
          map: {"a": b}                                                  | in quotes
          filter: {expression: a, name: input}                           | other than input and output
          """)
  void aSettingThatCannotWorkIsAnError(String steps, String cause) {
    assertThat(errors(withSteps(steps))).startsWith("c.yaml:1: pipelines.p.steps").contains(cause);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          kafka: {group.protocol: consumer}            | only 'classic' and 'streams'
          kafka: {consumer.group.protocol: streams}    | without a prefix
          kafka: {max.task.idle.ms: -1}                | unread
          kafka: {producer.acks: 1}                    | could be lost
          kafka: {commit.interval.ms: '${SECRET}'}     | type long
          kafka: {bootstrap.servers: '${SECRET}'}      | host:port
          application: '${MISSING}'                    | MISSING is not set
          application: '${SECRET} !'                   | found '${SECRET} !'
          application: '${file:none}'                  | there is no file
          limits: {record: 1TB}                        | a size from 1KiB to 64MiB
          schemaRegistry: {url: 'http://u:${SECRET}@h'} | 'username' and 'password'
          schemas: [none.avsc]                         | there is no file
          a: [hunter2                                  | not valid YAML
          a: &a [*a]                                   | nested too deeply
          """)
  void aTopLevelErrorNamesItsCauseAndNoSecret(String line, String cause) {
    assertThat(errors(withSteps("") + line)).contains(cause).doesNotContain("hunter2");
  }

  @Test
  void variablesAreFilledInAsTextAndNeverAsYaml() throws IOException {
    Files.writeString(folder.resolve("secret"), "\uFEFFfrom file\r\n");
    String yaml =
        withSteps("")
            + "kafka:\n  a.a: ${A}\n  b.b: ${B:-x}-${E:-y}\n  c.c: ${file:secret}\n  d.d: $${A}\n  bootstrap.servers: ${B:-}\n";
    assertThat(read(yaml, Map.of("A", "x: [${B}\n$1", "E", "")).kafkaProperties())
        .isEqualTo(
            Map.of(
                "a.a",
                "x: [${B}\n$1",
                "b.b",
                "x-y",
                "c.c",
                "from file",
                "d.d",
                "${A}",
                "bootstrap.servers",
                ""));
  }

  @Test
  void anchorsAndMergesWorkAndAPipelineMayHaveItsOwnLimits() {
    Configuration file =
        read(
            "limits: {parts: 5, key: 9}\npipelines:\n  a: &a {from: in, to: out, steps: []}\n  b: {<<: *a, to: no, limits: {parts: 7}}",
            Map.of());
    assertThat(file.pipeline("b").outputs())
        .isEqualTo(new Pipeline.Outputs("no", "no.aside", "no.dead"));
    assertThat(file.pipelines())
        .extracting(p -> p.limits().parts() + " " + p.limits().key())
        .containsExactly("5 9", "7 9");
  }

  @Test
  void aFileInUtf16WithWindowsLineEndsIsReadWithItsEmojiAndLineNumbers() throws IOException {
    String yaml = "# " + "🙂".repeat(2000) + "\r\n\r\n" + withSteps("debounce: {}");
    Path file = Files.write(folder.resolve("c.yaml"), yaml.getBytes(StandardCharsets.UTF_16));
    assertThatThrownBy(() -> ConfigFile.read(file, Map.of()).check(ConfigFile.KafkaValidator.NONE))
        .hasMessageContaining("c.yaml:3: ")
        .hasMessageContaining("'silence' is required");
  }

  @ParameterizedTest
  @CsvSource({
    "250ms,250",
    "10,10000",
    "0.5,500",
    "1.5m,90000",
    "24h,86400000",
    "7d,604800000",
    "PT1M30S,90000",
    "P1D,86400000",
    "10 s,10000"
  })
  void durations(String text, long millis) {
    assertThat(SettingTypes.DURATION.read(new ConfigNode.Scalar(1, text, text))).isEqualTo(millis);
  }

  @ParameterizedTest
  @CsvSource({"900KiB,921600", "1MB,1000000", "1.5KB,1500", "2048,2048"})
  void sizes(String text, int bytes) {
    assertThat(SettingTypes.size("1B", "64MiB").read(new ConfigNode.Scalar(1, text, text)))
        .isEqualTo(bytes);
  }
}
