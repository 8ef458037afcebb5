package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;

/** A Kafka node in its own process, for clusters with several brokers or with security. */
public final class KafkaNode implements AutoCloseable {
  private final Path directory;
  private final int port;
  private ChildProcess process;

  /**
   * Formats its storage; {@code users} are SCRAM credentials as {@code kafka-storage} takes them.
   */
  public KafkaNode(Path directory, int id, int port, Map<String, String> settings, String... users)
      throws Exception {
    this.directory = Files.createDirectories(directory);
    this.port = port;
    String logs = directory.resolve("logs").toAbsolutePath().toString();
    Properties all = new Properties();
    all.putAll(
        Map.of(
            "node.id",
            Integer.toString(id),
            "log.dirs",
            logs,
            "controller.listener.names",
            "CONTROLLER",
            "group.initial.rebalance.delay.ms",
            "0",
            "offsets.topic.num.partitions",
            "3",
            "transaction.state.log.num.partitions",
            "3",
            "log.cleaner.dedupe.buffer.size",
            "33554432"));
    all.putAll(settings);
    try (OutputStream file = Files.newOutputStream(directory.resolve("server.properties"))) {
      all.store(file, null);
    }
    new Formatter()
        .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
        .setNodeId(id)
        .setClusterId("bHVsbC10ZXN0LWNsdXN0ZQ")
        .setReleaseVersion(MetadataVersion.latestProduction())
        .setControllerListenerName("CONTROLLER")
        .setMetadataLogDirectory(logs)
        .addDirectory(logs)
        .setScramArguments(List.of(users))
        .run();
  }

  public KafkaNode start() throws IOException {
    process =
        ChildProcess.java(
            directory.resolve("log"),
            Map.of(),
            List.of("-Xmx768m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"),
            "kafka.Kafka",
            directory.resolve("server.properties").toString());
    return this;
  }

  public KafkaNode awaitListening() {
    process.awaitListening(port);
    return this;
  }

  public String address() {
    return "127.0.0.1:" + port;
  }

  /** Kills the process with SIGKILL. */
  @Override
  public void close() {
    if (process != null) {
      process.kill();
    }
  }
}
