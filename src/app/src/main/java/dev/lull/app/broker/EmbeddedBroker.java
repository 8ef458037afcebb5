package dev.lull.app.broker;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.infra.files.DirectoryLock;
import dev.lull.infra.kafka.TopicAdmin;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.concurrent.ExecutionException;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.errors.BrokerIdNotRegisteredException;
import org.apache.kafka.common.errors.UnsupportedVersionException;
import org.apache.kafka.common.utils.Time;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;

/** A real single-node Kafka cluster (KRaft) in this process, on loopback. */
public final class EmbeddedBroker implements AutoCloseable {
  private static final String HOST = "127.0.0.1";
  private static final Duration CONTROLLER_TIMEOUT = Duration.ofSeconds(60);
  private static final long MIN_SEGMENT_MILLIS = 1000;
  private static final long MAX_RETENTION_CHECK_MILLIS = 300_000;

  private final KafkaRaftServer server;
  private final DirectoryLock lock;
  private final int port;

  private EmbeddedBroker(KafkaRaftServer server, DirectoryLock lock, int port) {
    this.server = server;
    this.lock = lock;
    this.port = port;
  }

  /** Starts with the data that an earlier run left in {@code dataDir}. Port 0 is any free one. */
  public static EmbeddedBroker start(Path dataDir, int wantedPort) {
    return start(dataDir, wantedPort, Map.of());
  }

  /** {@code overrides} are broker properties, which take the place of Lull's. */
  public static EmbeddedBroker start(Path dataDir, int wantedPort, Map<String, String> overrides) {
    int port = freePort(wantedPort);
    Path home = home(dataDir).toAbsolutePath();
    if (home.toString().contains(",")) {
      throw FatalException.badUsage(
          "Kafka cannot keep its data in a path with a comma, as "
              + home
              + " is; choose another --data-dir");
    }
    DirectoryLock lock =
        DirectoryLock.tryAcquire(home)
            .orElseThrow(
                () ->
                    FatalException.failed(
                        "another broker is using "
                            + home
                            + "; stop it, or choose another --data-dir"));
    try {
      Path logs = logs(dataDir);
      if (Files.exists(logs.resolve("meta.properties"))) {
        unregisterPreviousBroker(logs);
      } else {
        format(logs);
      }
      Properties settings = settings(logs, port);
      settings.putAll(overrides);
      return new EmbeddedBroker(run(settings), lock, port);
    } catch (Exception e) {
      lock.close();
      throw FatalException.from("the embedded broker could not start in " + home, e);
    }
  }

  /**
   * The broker properties that delete records at this age, from every topic without a retention of
   * its own. Kafka deletes whole segments, so these are closed and checked in proportion.
   */
  public static Map<String, String> retention(Duration age) {
    long segment = Math.max(MIN_SEGMENT_MILLIS, age.toMillis() / 8);
    String checkInterval = Long.toString(Math.min(segment, MAX_RETENTION_CHECK_MILLIS));
    return Map.of(
        "log.retention.ms",
        Long.toString(age.toMillis()),
        "log.roll.ms",
        Long.toString(segment),
        "log.retention.check.interval.ms",
        checkInterval,
        "log.initial.task.delay.ms",
        checkInterval);
  }

  static Path home(Path dataDir) {
    return dataDir.resolve("kafka");
  }

  /** Whether the broker of this data directory has the topic. It does not start the broker. */
  static boolean hasTopic(Path dataDir, String topic) {
    return Files.isDirectory(logs(dataDir).resolve(topic + "-0"));
  }

  static String clusterId(Path dataDir) {
    Path file = logs(dataDir).resolve("meta.properties");
    try (InputStream in = Files.newInputStream(file)) {
      Properties meta = new Properties();
      meta.load(in);
      return meta.getProperty("cluster.id", "");
    } catch (IOException e) {
      throw FatalException.from("cannot read " + file, e);
    }
  }

  static boolean isRunning(Path dataDir) {
    Optional<DirectoryLock> lock = DirectoryLock.tryAcquire(home(dataDir));
    lock.ifPresent(DirectoryLock::close);
    return lock.isEmpty();
  }

  private static Path logs(Path dataDir) {
    return home(dataDir).resolve("logs").toAbsolutePath();
  }

  public String servers() {
    return HOST + ":" + port;
  }

  @Override
  public void close() {
    // Clear the interrupt that requested this shutdown, or it would close the broker's file
    // channels while they are in use.
    Thread.interrupted();
    server.shutdown();
    server.awaitShutdown();
    lock.close();
  }

  /**
   * Checks the port before the broker binds it, because Kafka would log a taken port as pages of
   * stack traces.
   */
  private static int freePort(int wanted) {
    try (ServerSocket socket = new ServerSocket()) {
      socket.setReuseAddress(true);
      socket.bind(
          new InetSocketAddress(InetAddress.getByAddress(new byte[] {127, 0, 0, 1}), wanted));
      return socket.getLocalPort();
    } catch (IOException e) {
      throw FatalException.failed(
          "the embedded broker cannot listen on "
              + HOST
              + ":"
              + wanted
              + " ("
              + e.getMessage()
              + "); choose another --kafka-port, or use the broker that is there with --bootstrap-servers");
    }
  }

  private static void format(Path logs) throws Exception {
    new Formatter()
        .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
        .setNodeId(1)
        .setClusterId(Uuid.randomUuid().toString())
        .setReleaseVersion(MetadataVersion.latestProduction())
        .setControllerListenerName("CONTROLLER")
        .setMetadataLogDirectory(logs.toString())
        .addDirectory(logs.toString())
        .run();
  }

  /**
   * Starts the controller alone, and unregisters the broker of the previous run. Otherwise the new
   * broker resumes the old one's open transactions, and only then do the partitions briefly lose
   * their leader. Kafka 4.4.0 treats a leaderless partition as deleted, and ends a transaction
   * without writing its marker there, which blocks every {@code read_committed} reader forever.
   */
  private static void unregisterPreviousBroker(Path logs)
      throws InterruptedException, ExecutionException {
    int port = freePort(0);
    KafkaRaftServer controller = run(controllerSettings(logs, port));
    try {
      long deadline = System.nanoTime() + CONTROLLER_TIMEOUT.toNanos();
      while (!tryUnregister(port)) {
        if (System.nanoTime() > deadline) {
          throw new IllegalStateException("its controller has not loaded its metadata");
        }
        Thread.sleep(20);
      }
    } finally {
      controller.shutdown();
      controller.awaitShutdown();
    }
  }

  /** Returns false if the controller, which listens before it has read its log, is not ready. */
  private static boolean tryUnregister(int port) throws InterruptedException, ExecutionException {
    try (Admin admin =
        Admin.create(Map.of(AdminClientConfig.BOOTSTRAP_CONTROLLERS_CONFIG, HOST + ":" + port))) {
      admin.unregisterBroker(1).all().get();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof UnsupportedVersionException) {
        return false;
      }
      if (!(e.getCause() instanceof BrokerIdNotRegisteredException)) {
        throw e;
      }
    }
    return true;
  }

  private static KafkaRaftServer run(Properties settings) {
    KafkaRaftServer server =
        new KafkaRaftServer(KafkaConfig.fromProps(settings, false), Time.SYSTEM);
    server.startup();
    return server;
  }

  private static Properties controllerSettings(Path logs, int port) {
    Properties settings = new Properties();
    settings.put("process.roles", "controller");
    settings.put("node.id", "1");
    settings.put("log.dirs", logs.toString());
    settings.put("listeners", "CONTROLLER://" + HOST + ":" + port);
    settings.put("controller.listener.names", "CONTROLLER");
    settings.put("controller.quorum.voters", "1@" + HOST + ":" + port);
    return settings;
  }

  private static Properties settings(Path logs, int port) {
    Properties settings = controllerSettings(logs, freePort(0));
    settings.put("process.roles", "broker,controller");
    settings.put("listeners", "PLAINTEXT://" + HOST + ":" + port + "," + settings.get("listeners"));

    // The broker never gives up leadership, for the reason given at unregisterPreviousBroker:
    // neither after a pause, as when a laptop sleeps, nor during shutdown. No other broker could
    // take over.
    settings.put("broker.session.timeout.ms", Integer.toString(Integer.MAX_VALUE));
    settings.put("controlled.shutdown.enable", "false");

    settings.put("num.partitions", Integer.toString(TopicAdmin.DEFAULT_PARTITIONS));

    // Use the operating system's buffer sizes, which grow with the load.
    settings.put("socket.send.buffer.bytes", "-1");
    settings.put("socket.receive.buffer.bytes", "-1");

    // There is one node, and there are few groups and transactions.
    for (String topic :
        List.of("offsets.topic", "transaction.state.log", "share.coordinator.state.topic")) {
      settings.put(topic + ".replication.factor", "1");
      settings.put(topic + ".num.partitions", "1");
    }
    settings.put("transaction.state.log.min.isr", "1");
    settings.put("share.coordinator.state.topic.min.isr", "1");
    settings.put("log.cleaner.dedupe.buffer.size", Integer.toString(32 << 20));

    // Start quickly, and recover quickly from a killed process.
    settings.put("group.initial.rebalance.delay.ms", "0");
    settings.put("broker.heartbeat.interval.ms", "500");
    settings.put("transaction.abort.timed.out.transaction.cleanup.interval.ms", "1000");

    // The retry interval for a transaction that starts while the previous one is being completed.
    settings.put("add.partitions.to.txn.retry.backoff.ms", "2");

    // A recording keeps its old timestamps, so time-based retention would delete it within minutes.
    settings.put("log.retention.ms", "-1");
    settings.put("log.message.timestamp.after.max.ms", Long.toString(Long.MAX_VALUE));

    // Offsets must not expire during a long stop, or the group would process all of its input
    // again.
    settings.put("offsets.retention.minutes", Integer.toString(10 * 365 * 24 * 60));
    return settings;
  }
}
