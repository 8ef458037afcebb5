package dev.lull.streams.topology;

import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.streams.progress.CommitPolicy;
import dev.lull.testing.TestConfigs;
import java.nio.file.Path;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.streams.StreamsConfig;

/** Gives the benchmark's baseline topologies the same Streams properties as Lull. */
public final class BaselineProperties {
  private BaselineProperties() {}

  /**
   * Plain Streams has only one commit interval, so a baseline gets the one that Lull would use for
   * the same traffic.
   */
  public static Properties of(String name, String servers, Path stateDir) {
    Pipeline named =
        TestConfigs.of("application: " + name + "\npipelines: {p: {from: in, to: out, steps: []}}")
            .pipeline("p");
    Map<String, String> live =
        name.startsWith("live")
            ? Map.of(
                StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, "" + CommitPolicy.LIVE_INTERVAL_MILLIS)
            : Map.of();
    return StreamsSettings.of(
        named, new KafkaCluster(servers, live), stateDir, name, StreamsSettings.threads(1), true);
  }
}
