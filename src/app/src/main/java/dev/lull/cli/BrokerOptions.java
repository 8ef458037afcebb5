package dev.lull.cli;

import dev.lull.api.setting.SettingTypes;
import dev.lull.app.broker.EmbeddedBroker;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options for the embedded broker's port and the data directory. */
final class BrokerOptions {
  static final int DEFAULT_PORT = 9092;

  @Option(
      names = "--kafka-port",
      paramLabel = "N",
      converter = PortConverter.class,
      description = "The embedded broker's port on 127.0.0.1; 0 is any free one. Default: 9092.")
  int port = DEFAULT_PORT;

  @Option(
      names = "--data-dir",
      paramLabel = "D",
      description = "Holds the embedded broker's topics and the local stores. Default: .lull.")
  Path dataDir = Path.of(".lull");

  @Option(
      names = "--retention",
      paramLabel = "AGE",
      description =
          "The embedded broker deletes records older than this, such as 7d. Default: never.")
  @Nullable String retention;

  EmbeddedBroker start(Terminal terminal) {
    Map<String, String> overrides =
        retention == null
            ? Map.of()
            : EmbeddedBroker.retention(
                Duration.ofMillis(SettingTypes.DURATION.readArgument("--retention", retention)));
    EmbeddedBroker broker = EmbeddedBroker.start(dataDir, port, overrides);
    terminal
        .err()
        .println("Kafka is listening on " + broker.servers() + ", with its data in " + dataDir);
    return broker;
  }
}
