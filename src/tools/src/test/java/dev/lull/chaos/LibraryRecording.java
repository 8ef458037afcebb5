package dev.lull.chaos;

import static dev.lull.testing.RecordedApplication.DIRECT;
import static dev.lull.testing.RecordedApplication.REKEYED;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.KafkaSnapshot;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.RecordedApplication;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/**
 * Runs {@link RecordedApplication} on a release's class path, and saves its state and topology.
 * {@code LibraryUpgradeTest} continues from there, so it depends on the input that is sent here.
 */
final class LibraryRecording {
  private static final List<String> CHAINS = List.of(DIRECT, REKEYED);

  private final String commit;
  private final String application;
  private final Release release;
  private final LocalDeployment deployment;
  private final TestKafka kafka;

  /** The deployment's broker must be running, and empty. */
  LibraryRecording(String commit, Release release, LocalDeployment deployment) {
    this.commit = commit;
    this.application = RecordedApplication.id(commit);
    this.release = release;
    this.deployment = deployment;
    this.kafka = deployment.kafka();
  }

  void record(Path folder) throws Exception {
    for (String chain : CHAINS) {
      kafka.create(topic(chain), 2);
      for (String output : List.of(".out", ".aside", ".dead", ".transcripts")) {
        kafka.create(topic(chain) + output, 1);
      }
    }
    Path topology = Files.createDirectories(folder).resolve("topology.txt");
    ChildProcess process = start(topology);
    // A finished batch gives the application's own store a value.
    send("ann a0 now");
    for (String chain : CHAINS) {
      kafka.read(topic(chain) + ".transcripts", 1);
    }

    long startedAt = System.currentTimeMillis();
    send("bob b0 alone");
    openWindows();
    String repartitionTopic = application + "-" + REKEYED + ".moved-repartition";
    long stoppedAt;
    try (StalledTopic unused = new StalledTopic(kafka, repartitionTopic)) {
      send("ann a8 text8");
      awaitProcessed(11);
      process.stop();
      stoppedAt = System.currentTimeMillis();
    }

    Recording recording = new Recording(KafkaSnapshot.capture(kafka), startedAt, stoppedAt);
    assertThat(recording.unreadEventCounts(repartitionTopic)).containsExactly(1);
    for (String chain : CHAINS) {
      assertThat(recording.values(application + "-" + chain + ".chunks-changelog"))
          .as("the chunks of %s", chain)
          .hasSizeGreaterThan(1);
    }
    recording.write(folder, Map.of());
  }

  private ChildProcess start(Path topology) throws Exception {
    Path classes = release.compile(RecordedApplication.class, deployment.folder.resolve("classes"));
    return deployment.startProgram(
        "application",
        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
        "-XX:TieredStopAtLevel=1",
        deployment.tmpDirOption(),
        "-cp",
        classes + File.pathSeparator + release.classPath(),
        RecordedApplication.class.getName(),
        commit,
        deployment.bootstrapServers(),
        deployment.folder.resolve("state").toString(),
        topology.toString());
  }

  /** Sends in three commits, so that each window has several chunks and an item in its slot. */
  private void openWindows() throws Exception {
    for (int n = 1; n <= 7; n++) {
      send("ann a%d text%1$d %s".formatted(n, "x".repeat(350)));
      if (n % 3 == 0) {
        awaitProcessed(n + 2);
      }
    }
    // Once this duplicate is aside, the steps have all that came before it.
    send("ann a1 again");
    for (String chain : CHAINS) {
      kafka.read(topic(chain) + ".aside", 1);
    }
  }

  /** Sends a message to both chains. Only the direct one gets its user as the record's key. */
  private void send(String message) throws Exception {
    String user = message.substring(0, message.indexOf(' '));
    kafka.send(topic(DIRECT), TestInput.bytes(0, user, message.getBytes(UTF_8)));
    kafka.send(topic(REKEYED), TestInput.bytes(0, "phone of " + user, message.getBytes(UTF_8)));
  }

  private void awaitProcessed(int records) {
    CHAINS.forEach(chain -> kafka.awaitProcessedBy(application, topic(chain), records));
  }

  private String topic(String chain) {
    return RecordedApplication.topic(commit, chain);
  }
}
