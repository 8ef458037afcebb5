package dev.lull.app.broker;

import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.app.config.Configuration;
import dev.lull.app.instance.Instance;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicSpec;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.LogCapture;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestKafka;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.apache.commons.io.FileUtils;
import org.junit.jupiter.api.Test;

/** The embedded broker's data directory: restored from a backup, left for a cluster, and aged. */
class DataDirectoryTest extends BrokerTestBase {
  private static final String PIPELINE =
      "pipelines: {p: {from: in, partitions: 1, steps: [%s], to: out}}";

  private Configuration file(String step) {
    return TestConfigs.of("application: " + kafka.name + "\n" + PIPELINE.formatted(step));
  }

  @Test
  void storesThatAreAheadOfARestoredBrokerAreRebuilt() throws Exception {
    Configuration file = file("dedupe: {id: message, within: 1h}");
    Path backup = folder.resolve("backup");
    try (EmbeddedBroker broker = EmbeddedBroker.start(folder, 0);
        TestKafka own = new TestKafka(broker.servers())) {
      own.run(folder, file, false).close();
    }
    FileUtils.copyDirectory(folder.resolve("kafka").toFile(), backup.resolve("kafka").toFile());
    try (EmbeddedBroker broker = EmbeddedBroker.start(folder, 0);
        TestKafka own = new TestKafka(broker.servers());
        Instance lull = own.run(folder, file, false)) {
      own.send("in", text(0, "u", "after the backup"));
      own.read("out", 1);
    }
    try (LogCapture log = new LogCapture();
        EmbeddedBroker broker = EmbeddedBroker.start(backup, 0);
        TestKafka own = new TestKafka(broker.servers());
        Instance lull = own.run(folder, file, false)) {
      own.send("in", text(0, "u", "after the backup"));
      own.awaitProcessedBy(kafka.name + ".p", "in", 1);
      assertThat(own.read("out.aside", 0)).isEmpty();
      assertThat(own.read("out", 1)).hasSize(1);
      assertThat(log.lines()).anyMatch(line -> line.matches("WARN .*restored from a backup.*"));
    }
  }

  @Test
  void aMoveToAClusterIsRefusedWhileTheEmbeddedBrokerHasUnfinishedMessages() throws Exception {
    Configuration file = file("debounce: {silence: 1h}");
    try (EmbeddedBroker broker = EmbeddedBroker.start(folder, 0);
        TestKafka own = new TestKafka(broker.servers())) {
      try (Instance lull = own.run(folder, file, false)) {
        own.send("in", text(0, "u", "held"));
        own.awaitProcessedBy(kafka.name + ".p", "in", 1);
      }
      own.send("in", text(0, "u", "unread"));
      // The servers are those of this very broker, as with `lull broker`.
      try (LogCapture log = new LogCapture()) {
        EmbeddedDataGuard.check(folder, file, own.cluster, false);
        assertThat(log.lines()).isEmpty();
      }
    }
    assertThatThrownBy(() -> EmbeddedDataGuard.check(folder, file, kafka.cluster, false))
        .hasMessageContainingAll("has 2 held or unread message(s)", "--release-stranded");
    try (LogCapture log = new LogCapture()) {
      EmbeddedDataGuard.check(folder, file, kafka.cluster, true);
      assertThat(log.lines()).anyMatch(line -> line.matches("WARN .*are not read on.*"));
    }
  }

  @Test
  void aRetentionAppliesToExistingTopicsButNotToThoseWithTheirOwn() throws Exception {
    try (EmbeddedBroker broker = EmbeddedBroker.start(folder, 0);
        TestKafka own = new TestKafka(broker.servers())) {
      new TopicAdmin(own.admin, own.cluster)
          .provision(List.of(TopicSpec.recording("a", 1, true), TopicSpec.user("b", 1, 0)));
      own.send("a", text(1, "u", "recorded"));
      own.send("b", text(0, "u", "live"));
    }
    try (EmbeddedBroker broker =
            EmbeddedBroker.start(folder, 0, EmbeddedBroker.retention(Duration.ofSeconds(1)));
        TestKafka own = new TestKafka(broker.servers())) {
      TestKafka.eventually().ignoreExceptions().until(() -> own.read("b", 0).isEmpty());
      assertThat(own.read("a", 1)).hasSize(1);
    }
  }
}
