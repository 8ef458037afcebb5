package dev.lull.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

class ReplayCommandTest {
  private static final String TWO_LINES =
      "{\"ts\":0,\"key\":\"u\",\"value\":{\"message\":\"né 🙂\"}}\n{\"ts\":1000,\"key\":\"u\",\"value\":{\"message\":\"b\"}}\n";

  @TempDir Path folder;

  private Path config(String steps, String more) throws IOException {
    return Files.writeString(
        folder.resolve("c.yaml"),
        "pipelines: {p: {from: in, to: out, steps: [" + steps + "]" + more + "}}");
  }

  private CommandResult replay(byte[] input, String... options) throws IOException {
    return CommandResult.withInput(
        input,
        Stream.concat(
                Stream.of("replay", config("debounce: {silence: 2s}", ""), "-"),
                Arrays.stream(options))
            .toArray());
  }

  private CommandResult replay(String input, String... options) throws IOException {
    return replay(input.getBytes(UTF_8), options);
  }

  static Stream<byte[]> savedForms() {
    return Stream.of(
        ("\uFEFF" + TWO_LINES).getBytes(UTF_8),
        TWO_LINES.replace("\n", "\r\n").getBytes(UTF_8),
        TWO_LINES.replace("\n", "\r").getBytes(UTF_8),
        ("\n" + TWO_LINES.replace("\n", " \n\n\t\n\uFEFF")).getBytes(UTF_8),
        TWO_LINES.strip().getBytes(UTF_8),
        ("\uFEFF" + TWO_LINES).getBytes(StandardCharsets.UTF_16LE),
        TWO_LINES.getBytes(StandardCharsets.UTF_16),
        TWO_LINES.getBytes(StandardCharsets.UTF_16LE),
        TWO_LINES
            .replace(":0,", ":\"1970-01-01T02:00:00+02:00\",")
            .replace("1000", "\"1970-01-01 00:00:01\"")
            .getBytes(UTF_8));
  }

  @ParameterizedTest
  @MethodSource("savedForms")
  void aFileAsPeopleSaveItReadsLikeACleanOne(byte[] saved) throws IOException {
    assertThat(replay(saved).success())
        .isEqualTo(replay(TWO_LINES).success())
        .contains("\"fullMessage\":\"né 🙂\\nb\"");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          hello                                         | not JSON
          [1]                                           | expected a JSON object
          {"key":"u","value":1}                         | without 'ts'
          {"ts":1,"key":"u"}                            | without 'value'
          {"ts":"yesterday","key":"u","value":1}        | epoch milliseconds or ISO 8601
          {"ts":1e30,"key":"u","value":1}               | up to the year 9999
          {"ts":1,"key":[],"value":1}                   | expected 'key' to be text
          {"ts":1,"value":1,"headers":[]}               | 'headers' to be an object
          {"ts":1,"value":1,"singal":"flush"}           | did you mean 'signal'
          {"ts":1,"value":1,"topic":"inn"}              | did you mean 'in'
          {"ts":1,"value":"!","encoding":"base64"}      | in base64
          """)
  void aBadLineStopsTheReplayAndIsNamed(String line, String cause) throws IOException {
    CommandResult result = replay(TWO_LINES + "\n" + line);
    assertThat(result.code()).isEqualTo(2);
    assertThat(result.err())
        .startsWith("lull: standard input, line 4: ")
        .contains(cause)
        .hasLineCount(1);
  }

  @Test
  void aLegacyCodePageIsNamedAndNotGuessed() throws IOException {
    assertThat(replay(("\n" + TWO_LINES).getBytes(StandardCharsets.ISO_8859_1)).err())
        .contains("line 2", "save the file as UTF-8");
  }

  @Test
  void anInvalidValueIsDeadLetteredAndTheReplayGoesOn() throws IOException {
    String deep = "{\"ts\":0,\"key\":7,\"value\":" + "[".repeat(5000) + "]".repeat(5000) + "}\n";
    assertThat(replay(deep + TWO_LINES).success().lines())
        .satisfiesExactly(
            dead ->
                assertThat(dead)
                    .contains(
                        "\"topic\":\"out.dead\",\"key\":\"7\"",
                        "\"error\":\"the value is nested deeper than 200"),
            batch ->
                assertThat(batch)
                    .startsWith("{\"ts\":3000,\"topic\":\"out\",\"key\":\"u\",\"value\":{"));
  }

  @Test
  void bytesThatAreNotJsonSurviveTheLineFormat() throws IOException {
    String line =
        "{\"ts\":0,\"key\":{\"base64\":\"/w==\"},\"value\":\"wK8=\",\"encoding\":\"base64\",\"headers\":{\"h\":{\"base64\":\"/g==\"}";
    assertThat(replay(line + "}}").success())
        .startsWith(line.replace(",\"key", ",\"topic\":\"out.dead\",\"key"));
  }

  @Test
  void underFormatTextAStringIsItsOwnText() throws IOException {
    assertThat(
            CommandResult.withInput(
                    "{\"ts\":0,\"key\":\"u\",\"value\":\"say \\\"hi\\\"\"}",
                    "replay",
                    config("", ", format: text"),
                    "-")
                .success())
        .contains("\"value\":{\"message\":\"say \\\"hi\\\"\"}");
  }

  @Test
  void theSummaryCountsReasonsSavingsAndWaits() throws IOException {
    assertThat(
            replay(TWO_LINES + "{\"ts\":1000,\"value\":1}", "--summary")
                .success()
                .replaceAll(" +", " "))
        .isEqualTo(
            """
            messages 3
            signals 0
            output 1
            aside 0
            dead 1
            calls saved 1 (50.0%)
            added wait mean 2.5s
            added wait p50 2s
            added wait p99 3s
            debounce: debounceWindow 1
            dead: no_key 1
            """);
  }

  @Test
  void varyGivesARowForEachValue() throws IOException {
    assertThat(
            replay(TWO_LINES, "--vary", "debounce.silence=1s,5s")
                .success()
                .lines()
                .skip(1)
                .map(row -> row.replaceAll(" +", " ")))
        .containsExactly("1s 2 0 2 0 0 0 (0.0%) 1s 1s 1s 2", "5s 2 0 1 0 0 1 (50.0%) 5.5s 5s 6s 1");
    assertThat(replay(TWO_LINES, "--vary", "silense=1s").err()).contains("did you mean 'silence'");
    assertThat(replay(TWO_LINES, "--vary", "silence=soon").err()).contains("expected a duration");
  }

  @Test
  void missingFilesAndNamesAreUsageErrors() throws IOException {
    assertThat(CommandResult.lull("replay", config("", ""), "nowhere.jsonl"))
        .isEqualTo(new CommandResult(2, "", "lull: there is no file nowhere.jsonl\n"));
    assertThat(replay(TWO_LINES, "--pipeline", "q").err()).contains("has no pipeline 'q'");
    assertThat(CommandResult.lull("repaly").code()).isEqualTo(2);
    assertThat(CommandResult.lull().code()).isEqualTo(2);
  }
}
