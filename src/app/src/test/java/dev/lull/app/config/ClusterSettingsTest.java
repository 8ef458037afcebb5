package dev.lull.app.config;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.cli.CommandResult;
import dev.lull.testing.LogCapture;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What {@code check} and {@code replay} say about key paths and topic settings. */
class ClusterSettingsTest {
  @TempDir Path folder;

  private Path file(String top, String pipeline) throws IOException {
    Files.writeString(
        folder.resolve("m.avsc"),
        """
        {"type": "record", "name": "M", "fields": [
          {"name": "tags", "type": {"type": "map", "values": "string"}},
          {"name": "from", "type": ["null", {"type": "record", "name": "U", "fields": [{"name": "id", "type": "long"}]}]}]}
        """);
    return Files.writeString(
        folder.resolve("lull.yaml"),
        top
            + "\npipelines:\n  p: {from: in, steps: [filter: 'true'], to: out, "
            + pipeline
            + "}\n");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "format: text, key: user | only the field 'message'",
        "format: text, key: '{message}_{user}' | only the field 'message'",
        "key: $.user | a field named '$'",
        "key: {firstOf: [$json.a, $json.b]} | a field named '$json'",
        "format: avro, schemas: m.avsc, key: from.name | has the field from.name"
      })
  void checkWarnsOfAKeyThatCanFindNothing(String settings, String reason) throws IOException {
    CommandResult result = CommandResult.lull("check", file("", settings));
    assertThat(result.success()).startsWith("ok");
    assertThat(result.err()).contains("lull.yaml:3: pipelines.p.key: this finds nothing", reason);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "key: user",
        "format: text, key: message",
        "format: text, key: {firstOf: [user, message]}",
        "format: avro, schemas: m.avsc, key: from.id",
        "format: avro, schemas: m.avsc, key: tags.any"
      })
  void checkIsSilentAboutAKeyThatMayFindSomething(String settings) throws IOException {
    assertThat(CommandResult.lull("check", file("", settings)).err()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"usr, 1", "user, 0"})
  void theLogWarnsOnlyIfTheKeyIsInNoRecord(String key, int warnings) throws IOException {
    String recording =
        "{\"ts\": 1, \"key\": \"k\", \"value\": {\"user\": \"u\"}}\n"
            + "{\"ts\": 2, \"key\": \"k\", \"value\": {}}\n".repeat(20);
    try (LogCapture log = new LogCapture()) {
      CommandResult.withInput(recording, "replay", file("", "key: " + key), "-").success();
      assertThat(log.lines())
          .filteredOn(line -> line.startsWith("WARN The key '" + key + "' of the pipeline p"))
          .hasSize(warnings);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "topic.retention.ms: 7d | expected a value of Kafka's type long",
        "topic.min.insync.replica: 2 | did you mean 'topic.min.insync.replicas'",
        "sasl.client.callback.handler.class: a.Missing | put its jar in Lull's lib folder"
      })
  void checkRefusesAPropertyThatWouldFailAtTheStart(String property, String error)
      throws IOException {
    CommandResult result = CommandResult.lull("check", file("kafka: {" + property + "}", "key: a"));
    assertThat(result.code()).isEqualTo(2);
    assertThat(result.err()).contains(error);
  }

  @Test
  void theEmbeddedBrokersRetentionIsRefusedForACluster() throws IOException {
    Path data = folder.resolve("data");
    CommandResult result =
        CommandResult.lull(
            "run",
            file("application: a", "key: a"),
            "--retention",
            "7d",
            "-b",
            "127.0.0.1:1",
            "--data-dir",
            data);
    assertThat(result.err()).contains("--retention is for the embedded broker");
    assertThat(data).doesNotExist();
  }
}
