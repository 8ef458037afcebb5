package dev.lull.kstream;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Properties;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;

/**
 * A single broker on loopback. It is the only test class that needs the newest Kafka, so {@code
 * ops/check-streams} runs it in a process of its own.
 */
final class LocalBroker implements AutoCloseable {
  private static final String HOST = "127.0.0.1";

  final String servers;
  private final KafkaRaftServer server;

  LocalBroker(Path folder) throws Exception {
    String controller;
    try (ServerSocket first = freePort();
        ServerSocket second = freePort()) {
      servers = HOST + ":" + first.getLocalPort();
      controller = HOST + ":" + second.getLocalPort();
    }
    String logs = folder.resolve("logs").toString();
    new Formatter()
        .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
        .setNodeId(1)
        .setClusterId(Uuid.randomUuid().toString())
        .setReleaseVersion(MetadataVersion.latestProduction())
        .setControllerListenerName("CONTROLLER")
        .setMetadataLogDirectory(logs)
        .addDirectory(logs)
        .run();
    Properties settings = new Properties();
    settings.put("process.roles", "broker,controller");
    settings.put("node.id", "1");
    settings.put("log.dirs", logs);
    settings.put("listeners", "PLAINTEXT://" + servers + ",CONTROLLER://" + controller);
    settings.put("controller.listener.names", "CONTROLLER");
    settings.put("controller.quorum.voters", "1@" + controller);
    settings.put("broker.session.timeout.ms", "600000");
    settings.put("controlled.shutdown.enable", "false");
    settings.put("auto.create.topics.enable", "false");
    settings.put("log.cleaner.dedupe.buffer.size", Integer.toString(8 << 20));
    for (String topic : List.of("offsets.topic", "transaction.state.log")) {
      settings.put(topic + ".replication.factor", "1");
      settings.put(topic + ".num.partitions", "1");
    }
    settings.put("transaction.state.log.min.isr", "1");
    settings.put("group.initial.rebalance.delay.ms", "0");

    // Under the streams protocol, a client has no say in these.
    settings.put("group.streams.initial.rebalance.delay.ms", "0");
    settings.put("group.streams.min.heartbeat.interval.ms", "500");
    settings.put("group.streams.heartbeat.interval.ms", "500");
    settings.put("group.streams.min.session.timeout.ms", "6000");
    settings.put("group.streams.session.timeout.ms", "6000");
    server = new KafkaRaftServer(KafkaConfig.fromProps(settings, false), Time.SYSTEM);
    server.startup();
  }

  /**
   * Runs in the given folder until it is killed. Once it is ready, a file there has its address.
   */
  public static void main(String[] args) throws Exception {
    Path folder = Path.of(args[0]);
    LocalBroker broker = new LocalBroker(folder);
    Files.writeString(folder.resolve("servers"), broker.servers);
    broker.server.awaitShutdown();
  }

  private static ServerSocket freePort() throws IOException {
    return new ServerSocket(0, 1, InetAddress.getByAddress(new byte[] {127, 0, 0, 1}));
  }

  @Override
  public void close() {
    server.shutdown();
    server.awaitShutdown();
  }
}
