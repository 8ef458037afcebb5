package dev.lull.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.commons.io.file.PathUtils;

/** The processes of one run, on loopback, and their working directory. Closing it kills them. */
public final class LocalDeployment implements AutoCloseable {
  public final Path folder;
  private final List<ChildProcess> children = new CopyOnWriteArrayList<>();
  private final List<AutoCloseable> resources = new ArrayList<>();
  private final int port = ChildProcess.freePort();
  private String bootstrapServers = "127.0.0.1:" + port;

  /** Empties {@code target/runs/<name>}. The logs stay there after the run. */
  public LocalDeployment(String name) throws IOException {
    folder = Path.of("target", "runs", name);
    if (Files.exists(folder)) {
      PathUtils.deleteDirectory(folder);
    }
    Files.createDirectories(folder);
  }

  public static void printLine(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values));
  }

  public String bootstrapServers() {
    return bootstrapServers;
  }

  public String kafkaPort() {
    return Integer.toString(port);
  }

  /** Starts {@code lull broker}, again on the same port and data if it ran before. */
  public ChildProcess startBroker() throws IOException {
    return startLull(
            "broker",
            List.of(
                "-Xmx1g",
                "-DLULL_LOG=kafka.coordinator.transaction.TransactionMarkerChannelManager=info"),
            "broker",
            "--kafka-port",
            kafkaPort(),
            "--data-dir",
            folder.resolve("broker").toString())
        .awaitReady();
  }

  /** Starts a controller and three brokers, with three replicas of everything. */
  public List<KafkaNode> startThreeBrokers() throws Exception {
    int controller = ChildProcess.freePort();
    String voters = "9@127.0.0.1:" + controller;
    Map<String, String> controllerSettings =
        Map.of(
            "process.roles",
            "controller",
            "controller.quorum.voters",
            voters,
            "listeners",
            "CONTROLLER://127.0.0.1:" + controller,
            "default.replication.factor",
            "3",
            "min.insync.replicas",
            "2");
    closeLater(
        new KafkaNode(folder.resolve("controller"), 9, controller, controllerSettings).start());
    List<KafkaNode> brokers = new ArrayList<>();
    for (int id = 0; id < 3; id++) {
      int listener = ChildProcess.freePort();
      Map<String, String> settings =
          Map.of(
              "process.roles",
              "broker",
              "controller.quorum.voters",
              voters,
              "listeners",
              "PLAINTEXT://127.0.0.1:" + listener,
              "default.replication.factor",
              "3",
              "min.insync.replicas",
              "2");
      brokers.add(
          closeLater(new KafkaNode(folder.resolve("broker" + id), id, listener, settings).start()));
    }
    brokers.forEach(KafkaNode::awaitListening);
    bootstrapServers = brokers.stream().map(KafkaNode::address).collect(Collectors.joining(","));
    return brokers;
  }

  public TestKafka kafka() {
    return closeLater(new TestKafka(bootstrapServers));
  }

  public void configure(String yaml) throws IOException {
    configure("ops", yaml);
  }

  public void configure(String application, String yaml) throws IOException {
    Files.writeString(config(), "application: " + application + "\n" + yaml);
  }

  public Path config() {
    return folder.resolve("lull.yaml");
  }

  /** Starts {@code lull run} with the data directory of this name, and does not wait for it. */
  public ChildProcess startInstance(String name, String... jvmOptions) throws IOException {
    return startLull(name, List.of(jvmOptions), runArguments(name));
  }

  /** The arguments of {@code lull} that run the instance of this name. */
  public String[] runArguments(String name) {
    return new String[] {
      "run",
      config().toString(),
      "-b",
      bootstrapServers,
      "--data-dir",
      folder.resolve(name).toString()
    };
  }

  /**
   * A JVM's temporary files go where {@link #close} deletes them, since a killed one leaves its
   * native libraries behind.
   */
  public String tmpDirOption() throws IOException {
    return "-Djava.io.tmpdir=" + Files.createDirectories(folder.resolve("tmp"));
  }

  public void deleteDataDir(String instance) throws IOException {
    PathUtils.deleteDirectory(folder.resolve(instance));
  }

  public ChildProcess startLull(String name, List<String> jvmOptions, String... arguments)
      throws IOException {
    return startJava(name, jvmOptions, "dev.lull.cli.Main", arguments);
  }

  public ChildProcess startJava(
      String name, List<String> jvmOptions, String mainClass, String... arguments)
      throws IOException {

    List<String> options =
        Stream.concat(Stream.of("-XX:+ExitOnOutOfMemoryError", tmpDirOption()), jvmOptions.stream())
            .toList();
    ChildProcess child =
        ChildProcess.java(folder.resolve(name + ".log"), Map.of(), options, mainClass, arguments);
    children.add(child);
    return child;
  }

  public ChildProcess startProgram(String name, String... command) throws IOException {
    ChildProcess child = ChildProcess.start(folder.resolve(name + ".log"), List.of(command));
    children.add(child);
    return child;
  }

  public <T extends AutoCloseable> T closeLater(T resource) {
    resources.add(resource);
    return resource;
  }

  /** Ends the processes, and deletes all but the logs. */
  @Override
  public void close() throws Exception {
    children.forEach(ChildProcess::kill);
    for (AutoCloseable other : resources) {
      other.close();
    }
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        if (folder.relativize(file).getNameCount() > 2 || file.getParent().endsWith("tmp")) {
          Files.delete(file);
        }
      }
    }
  }
}
