package dev.lull.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.streams.topology.BaselineProperties;
import dev.lull.testing.ChildProcess;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.commons.io.FileUtils;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.streams.StreamsConfig;

/** Builds and starts the contenders in {@code src/tools/peers}, whose libraries are not Lull's. */
final class Peers {
  private static final Path SOURCES = Path.of("src", "tools", "peers");
  private static final Path BUILD = Path.of("target", "peers").toAbsolutePath();

  /** Written last, so its time is that of the last whole build. */
  private static final Path LIBRARIES = BUILD.resolve("classpath");

  private Peers() {}

  static List<ChildProcess> startFlink(Job job, int liveCheckpointMillis) throws IOException {
    Object interval =
        job.isLive()
            ? liveCheckpointMillis
            : lullSettings(job).getLong(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG);
    return start(job, "FlinkDebounce", List.of("checkpoint.ms=" + interval));
  }

  static List<ChildProcess> startCamel(Job job) throws IOException {
    return start(job, "CamelDebounce", List.of());
  }

  private static List<ChildProcess> start(Job job, String mainClass, List<String> settings)
      throws IOException {
    buildIfStale(job);
    List<String> arguments = new ArrayList<>(job.arguments());
    arguments.addAll(clientSettings(job));
    arguments.addAll(settings);
    // The peers' libraries come first, since Flink's sink depends on its version of Kafka's client.
    String classPath =
        String.join(
            File.pathSeparator,
            BUILD.resolve("classes").toString(),
            Files.readString(LIBRARIES).strip(),
            Job.OWN_CLASS_PATH);
    return List.of(job.startJava(classPath, List.of(), "dev.lull.peers." + mainClass, arguments));
  }

  private static StreamsConfig lullSettings(Job job) {
    return new StreamsConfig(
        BaselineProperties.of(job.output(), job.deployment().bootstrapServers(), job.stateDir()));
  }

  /** Lull's tuning of the Kafka clients, which the peers get too. */
  private static List<String> clientSettings(Job job) {
    StreamsConfig lull = lullSettings(job);
    return Stream.concat(
            pick(
                "producer.",
                lull.getProducerConfigs("peer"),
                ProducerConfig.LINGER_MS_CONFIG,
                ProducerConfig.BATCH_SIZE_CONFIG,
                ProducerConfig.BUFFER_MEMORY_CONFIG,
                ProducerConfig.RETRY_BACKOFF_MS_CONFIG,
                ProducerConfig.SEND_BUFFER_CONFIG),
            pick(
                "consumer.",
                lull.getMainConsumerConfigs("peer", "peer", 0),
                ConsumerConfig.MAX_POLL_RECORDS_CONFIG,
                ConsumerConfig.RECEIVE_BUFFER_CONFIG))
        .toList();
  }

  private static Stream<String> pick(String prefix, Map<String, Object> settings, String... names) {
    return Stream.of(names)
        .filter(settings::containsKey)
        .map(name -> prefix + name + "=" + settings.get(name));
  }

  private static void buildIfStale(Job job) throws IOException {
    if (Files.exists(LIBRARIES)
        && FileUtils.listFiles(SOURCES.toFile(), null, true).stream()
            .noneMatch(source -> FileUtils.isFileNewer(source, LIBRARIES.toFile()))) {
      return;
    }
    Files.deleteIfExists(LIBRARIES);
    ChildProcess maven =
        job.deployment()
            .startProgram(
                "peers-build",
                "mvn",
                "--batch-mode",
                "--quiet",
                "--file=" + SOURCES.resolve("pom.xml"),
                "-Dlauncher",
                "-Dbuild.folder=" + BUILD,
                "compile",
                "dependency:build-classpath",
                "-Dmdep.outputFile=" + LIBRARIES);
    assertThat(maven.awaitExit()).as(maven::output).isZero();
  }
}
