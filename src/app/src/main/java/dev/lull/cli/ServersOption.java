package dev.lull.cli;

import dev.lull.infra.kafka.KafkaCluster;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The option that names the cluster to which a command connects. */
final class ServersOption {
  @Option(
      names = {"-b", "--bootstrap-servers"},
      paramLabel = "S",
      description =
          "Kafka brokers, as host:port. It overrides kafka.bootstrap.servers of the configuration.")
  @Nullable String servers;

  /**
   * The cluster that the option or the properties name, or else the embedded broker on its default
   * port.
   */
  KafkaCluster cluster(Map<String, String> properties) {
    return KafkaCluster.configured(servers, properties)
        .orElse(KafkaCluster.embedded("127.0.0.1:" + BrokerOptions.DEFAULT_PORT, properties));
  }
}
