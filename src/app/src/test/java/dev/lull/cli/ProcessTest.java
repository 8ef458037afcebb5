package dev.lull.cli;

import static dev.lull.testing.TestInput.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.json.Json;
import dev.lull.app.instance.Instance;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Runs the commands as child processes, to test signals, exit codes and the embedded broker's data.
 */
@Tag(IntegrationGuard.TAG)
class ProcessTest {
  private static final String YAML =
      "pipelines: {p: {from: in, to: out, partitions: 2, steps: [debounce: {silence: 1s, shortMessage: {underWords: 2, silence: 7s}}]}}";

  @TempDir Path folder;

  private String config(String yaml) throws IOException {
    return Files.writeString(folder.resolve("c.yaml"), yaml).toString();
  }

  private ChildProcess lull(String... arguments) throws IOException {
    return ChildProcess.lull(folder.resolve("log"), arguments);
  }

  @Test
  void kcatSeesAQuietTopicFlushAndWindowsOpenAtAKillComeOutOnce() throws Exception {
    ExternalPrograms.require("kcat");
    int port = ChildProcess.freePort();
    String servers = "127.0.0.1:" + port;
    String[] run = {
      "run",
      config("application: k\n" + YAML),
      "--kafka-port",
      "" + port,
      "--data-dir",
      folder.toString()
    };
    String[] produce = {"kcat", "-P", "-b", servers, "-t", "in", "-K", "|"};
    try (ChildProcess first = lull(run).awaitReady();
        TestKafka kafka = new TestKafka(servers)) {
      ExternalPrograms.run("quiet|{\"message\":\"all alone\"}\n", Map.of(), produce);
      assertThat(
              ExternalPrograms.run(
                  "", Map.of(), "kcat", "-C", "-q", "-b", servers, "-t", "out", "-c", "1"))
          .contains("\"fullMessage\":\"all alone\"");
      ExternalPrograms.run(
          "a|{\"message\":\"1\"}\nb|{\"message\":\"2\"}\na|{\"message\":\"3\"}\n",
          Map.of(),
          produce);
      kafka.awaitProcessedBy("k.p", "in", 4);
      first.kill();
    }
    try (ChildProcess second = lull(run).awaitReady();
        TestKafka kafka = new TestKafka(servers)) {
      kafka.read("out", 3);
      assertThat(
              ExternalPrograms.run(
                      "", Map.of(), "kcat", "-C", "-q", "-e", "-b", servers, "-t", "out")
                  .lines()
                  .map(
                      line ->
                          Json.trusted(line.getBytes(UTF_8)).tree().get("fullMessage").asText()))
          .containsExactlyInAnyOrder("all alone", "1\n3", "2");
      assertThat(second.stop()).isZero();
      assertThat(second.output()).doesNotContain("\tat ");
    }
  }

  @Test
  void aSecondCopyTakesOverFromOneThatIsStopped() throws Exception {
    try (TestKafka kafka = new TestKafka()) {
      String yaml =
          "pipelines: {p: {from: '@.in', to: '@.out', partitions: 2, steps: [debounce: {silence: 1h}]}}";
      try (ChildProcess first =
          lull(
                  "run",
                  kafka.config(folder, yaml).toString(),
                  "-b",
                  kafka.cluster.servers(),
                  "--data-dir",
                  folder.toString())
              .awaitReady()) {
        kafka.send(
            "@.in",
            IntStream.range(0, 10)
                .mapToObj(key -> text(0, "k" + key, "m"))
                .toArray(TestInput[]::new));
        try (Instance second = kafka.run(folder, yaml)) {
          assertThat(first.stop()).isZero();
          kafka.send(
              "@.in",
              IntStream.range(0, 10)
                  .mapToObj(key -> TestInput.signal(0, "k" + key, "flush", null))
                  .toArray(TestInput[]::new));
          assertThat(kafka.read("@.out", 10))
              .extracting(TestOutput::key)
              .hasSize(10)
              .doesNotHaveDuplicates();
        }
      }
    }
  }

  @Test
  void theDemoShowsEachKindOfPipeline() throws IOException {
    try (ChildProcess demo = lull("demo")) {
      assertThat(demo.awaitExit()).as(demo.output()).isZero();
      assertThat(demo.output())
          .contains(
              "\"flushReason\":\"keyword\"",
              "[\"left.jpg\",\"top.jpg\",\"right.jpg\"]",
              "\"label\":[\"bottle\",\"red\"]")
          .doesNotContain("\tat ");
    }
  }

  @Test
  void eachMistakeGetsOneMessageAndItsExitCode() throws IOException {
    try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String port = Integer.toString(taken.getLocalPort());
      String data = folder.toString();
      assertFails(
          2,
          "did you mean 'silence'",
          "run",
          config(YAML.replace("silence: 1s", "silense: 1s")),
          "--data-dir",
          data);
      assertFails(
          1,
          "cannot listen on 127.0.0.1:" + port,
          "run",
          config(YAML),
          "--kafka-port",
          port,
          "--data-dir",
          data);
      String nobody = "127.0.0.1:" + ChildProcess.freePort();
      assertFails(
          2, "'application' is required", "run", config(YAML), "-b", nobody, "--data-dir", data);
      assertFails(
          1,
          "no Kafka broker answered at " + nobody,
          "run",
          config("application: a\n" + YAML),
          "-b",
          nobody,
          "--data-dir",
          data);
    }
  }

  private void assertFails(int code, String cause, String... arguments) throws IOException {
    try (ChildProcess child = lull(arguments)) {
      assertThat(child.awaitExit()).as(child.output()).isEqualTo(code);
      assertThat(child.output()).startsWith("lull: ").contains(cause).hasLineCount(1);
    }
  }
}
