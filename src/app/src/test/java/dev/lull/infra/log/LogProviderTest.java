package dev.lull.infra.log;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.IntegrationGuard;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag(IntegrationGuard.TAG)
class LogProviderTest {
  @Test
  void theCommandConfiguresItsLoggingWithoutTheTestsServiceEntry(@TempDir Path folder)
      throws IOException {
    String classPath =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
            .filter(entry -> !entry.endsWith("test-classes"))
            .collect(joining(File.pathSeparator));
    Path file =
        Files.writeString(
            folder.resolve("lull.yaml"), "pipelines: {p: {from: a, to: b, key: gone, steps: []}}");
    Path input =
        Files.writeString(
            folder.resolve("in.jsonl"), "{\"ts\":0,\"key\":\"k\",\"value\":1}\n".repeat(3));
    List<String> command =
        List.of(
            Path.of(System.getProperty("java.home"), "bin", "java").toString(),
            "-XX:TieredStopAtLevel=1",
            "-DLULL_LOG_FORMAT=json",
            "-cp",
            classPath,
            "dev.lull.cli.Main",
            "replay",
            file.toString(),
            input.toString());

    try (ChildProcess lull = ChildProcess.start(folder.resolve("log"), command)) {
      await().atMost(Duration.ofMinutes(1)).until(() -> !lull.isAlive());
      assertThat(lull.output().lines().filter(line -> !line.startsWith("{\"ts\":")))
          .singleElement()
          .asString()
          .contains("\"level\":\"WARN\"", "The key 'gone'");
    }
  }
}
