package dev.lull.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.app.broker.EmbeddedBroker;
import dev.lull.app.config.ConfigFile;
import dev.lull.app.config.Configuration;
import dev.lull.app.instance.Instance;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.KafkaCluster;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import org.apache.commons.io.file.PathUtils;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "demo",
    description = "Plays a short sample through debounce, assemble and join on an embedded broker.")
final class DemoCommand implements Callable<Void> {
  @ParentCommand Main lull;

  @Override
  public @Nullable Void call() throws IOException, InterruptedException {
    Terminal terminal = lull.terminal;
    terminal.shutdown().installHook();
    terminal.err().println("Starting Kafka and Lull in this process...");
    String yaml;
    try (InputStream file = PipelineDemo.resource("demo.yaml")) {
      yaml = new String(file.readAllBytes(), UTF_8);
    }
    Configuration demo =
        new ConfigFile(Path.of("demo.yaml"), yaml, Map.of()).check(ConfigFile.KafkaValidator.NONE);
    Path dataDir = Files.createTempDirectory("lull-demo");
    try (EmbeddedBroker broker = EmbeddedBroker.start(dataDir, 0)) {
      terminal.shutdown().allowInterrupt();
      KafkaCluster cluster = KafkaCluster.embedded(broker.servers(), Map.of());
      try (Instance instance =
          Instance.start(demo, cluster, Instance.Options.withFreeAdminPort(dataDir, false))) {
        instance.awaitReady();
        for (Pipeline pipeline : demo.pipelines()) {
          new PipelineDemo(pipeline, terminal).play(cluster);
        }
      }
    } finally {
      PathUtils.deleteDirectory(dataDir);
    }
    terminal.print(
        "\nEvery message went through real Kafka topics. Next: lull run examples/debounce.yaml\n");
    return null;
  }
}
