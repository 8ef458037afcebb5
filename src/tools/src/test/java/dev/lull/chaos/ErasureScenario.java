package dev.lull.chaos;

import static dev.lull.testing.TestInput.text;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.app.broker.EmbeddedBroker;
import dev.lull.app.instance.Instance;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.common.config.ConfigResource;

/**
 * Forgets a key, sends nothing more, and searches the broker's files until the key's text has left
 * every internal topic. The times are cut to seconds, and the mechanisms are the real ones.
 */
final class ErasureScenario {
  private static final String TEXT = "text-to-be-erased";
  private static final String KEY = "key-to-be-erased";

  private static final Map<String, String> QUICK_BROKER =
      Map.of(
          "log.cleaner.backoff.ms", "500",
          "log.retention.check.interval.ms", "500",
          "log.initial.task.delay.ms", "0",
          "log.segment.delete.delay.ms", "100");

  /**
   * The dirty ratio of 1 leaves {@code max.compaction.lag.ms} as the only cause of a compaction.
   */
  private static final String FILE =
      """
      kafka:
        topic.segment.ms: 1000
        topic.max.compaction.lag.ms: 2000
        topic.delete.retention.ms: 1000
        topic.min.cleanable.dirty.ratio: 1
        repartition.purge.interval.ms: 1000
      pipelines:
        p: {from: in, partitions: 2, repartition: true, steps: [debounce: {silence: 1h}], to: out}
      """;

  private ErasureScenario() {}

  @SuppressWarnings("try") // the instances only have to stay open
  static String run(LocalDeployment deployment) throws Exception {
    try (EmbeddedBroker broker = EmbeddedBroker.start(deployment.folder, 0, QUICK_BROKER);
        TestKafka kafka = new TestKafka(broker.servers())) {
      String outcome;
      try (Instance lull = kafka.run(deployment.folder, FILE)) {
        outcome = erase(kafka, deployment.folder.resolve("kafka/logs"));
      }
      // Another key's window is restored from the compacted changelogs, tombstones and all.
      try (Instance lull = kafka.run(deployment.folder.resolve("new"), FILE)) {
        kafka.send("in", TestInput.signal(0, "another", "flush", null));
        assertThat(kafka.read("out", 1).get(0).at("/fullMessage")).isEqualTo("text-to-be-kept");
      }
      return outcome;
    }
  }

  private static String erase(TestKafka kafka, Path logs) throws Exception {
    String application = kafka.name;
    kafka.send("in", text(0, "another", "text-to-be-kept"));
    // The long message goes to a chunk, and the short one stays in the slot.
    kafka.send("in", text(0, KEY, TEXT + "x".repeat(5000)), text(0, KEY, TEXT));
    kafka.send("@.p-redrive", text(0, KEY, TEXT));
    kafka.send("@-requests", text(0, KEY, TEXT));
    Set<String> seen = new TreeSet<>();
    TestKafka.eventually()
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              seen.addAll(topicsWith(TEXT, logs, application));
              assertThat(seen)
                  .containsExactlyInAnyOrder(
                      ".p-slots-changelog",
                      ".p-chunks-changelog",
                      ".p-moved-repartition",
                      ".p-redrive",
                      "-requests");
            });
    kafka.awaitProcessed("p", "@.p-redrive", 1);

    kafka.send("in", TestInput.signal(0, KEY, "forget", null));
    long start = System.nanoTime();
    shortenRetention(kafka, application + ".p-redrive");
    shortenRetention(kafka, application + "-requests");
    TestKafka.eventually()
        .pollInterval(Duration.ofMillis(500))
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              assertThat(topicsWith(TEXT, logs, application)).as("topics with the text").isEmpty();
              assertThat(topicsWith(KEY, logs, application)).as("topics with the key").isEmpty();
            });
    long seconds = Duration.ofNanos(System.nanoTime() - start).toSeconds();
    return "the text and the key left %d internal topics in %d s".formatted(seen.size(), seconds);
  }

  private static void shortenRetention(TestKafka kafka, String topic) throws Exception {
    kafka
        .admin
        .incrementalAlterConfigs(
            Map.of(
                new ConfigResource(ConfigResource.Type.TOPIC, topic),
                List.of(
                    new AlterConfigOp(
                        new ConfigEntry("retention.ms", "2000"), AlterConfigOp.OpType.SET))))
        .all()
        .get();
  }

  /** The application's topics, without its name, that have these bytes in a segment file. */
  private static Set<String> topicsWith(String bytes, Path logs, String application)
      throws IOException {
    Set<String> found = new TreeSet<>();
    try (Stream<Path> files = Files.walk(logs)) {
      for (Path file : files.filter(each -> each.toString().contains(".log")).toList()) {
        String partition = file.getParent().getFileName().toString();
        if (partition.startsWith(application)
            && Files.readString(file, ISO_8859_1).contains(bytes)) {
          found.add(partition.substring(application.length(), partition.lastIndexOf('-')));
        }
      }
    }
    return found;
  }
}
