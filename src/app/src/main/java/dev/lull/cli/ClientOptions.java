package dev.lull.cli;

import dev.lull.api.setting.SettingTypes;
import dev.lull.app.config.Configuration;
import dev.lull.infra.kafka.KafkaCluster;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The options with which {@code send}, {@code tail} and {@code upload} connect to Kafka. */
final class ClientOptions {
  @Mixin ServersOption servers;

  @Option(
      names = {"-c", "--config"},
      paramLabel = "CONFIG",
      description = "A configuration whose Kafka properties (servers, TLS, SASL) are used.")
  @Nullable Path file;

  Optional<Configuration> configuration(Terminal terminal) {
    return Optional.ofNullable(file).map(terminal::configuration);
  }

  KafkaCluster cluster(Optional<Configuration> configuration) {
    return servers.cluster(configuration.map(Configuration::kafkaProperties).orElse(Map.of()));
  }

  static String topic(String name) {
    return SettingTypes.TOPIC.readArgument("TOPIC", name);
  }
}
