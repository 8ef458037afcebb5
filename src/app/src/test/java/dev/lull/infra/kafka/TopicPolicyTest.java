package dev.lull.infra.kafka;

import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.app.broker.EmbeddedBroker;
import dev.lull.app.instance.Instance;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.LogCapture;
import dev.lull.testing.TestKafka;
import java.nio.file.Path;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.server.policy.AlterConfigPolicy;
import org.apache.kafka.server.policy.CreateTopicPolicy;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A cluster that limits topic settings, as managed services do. */
@Tag(IntegrationGuard.TAG)
public class TopicPolicyTest {
  private static final String PIPELINE =
      "pipelines: {p: {from: @.in, partitions: 1, steps: [debounce: {silence: 50ms}], to: @.out}}\n";

  private static final Set<String> READ_ONLY = ConcurrentHashMap.newKeySet();

  @TempDir static Path brokerDir;
  private static EmbeddedBroker broker;
  @TempDir Path folder;

  /** Refuses small segments, three other settings, and changes to the read-only topics. */
  public static final class Policy implements CreateTopicPolicy, AlterConfigPolicy {
    @Override
    public void validate(CreateTopicPolicy.RequestMetadata topic) {
      if (topic.topic().startsWith("__")) {
        return;
      }
      if (Long.parseLong(topic.configs().getOrDefault("segment.bytes", "52428800")) < 52_428_800) {
        throw new PolicyViolationException("segments are too small");
      }
      if (Stream.of("segment.ms", "delete.retention.ms", "flush.ms")
          .anyMatch(topic.configs()::containsKey)) {
        throw new PolicyViolationException("not on this plan");
      }
    }

    @Override
    public void validate(AlterConfigPolicy.RequestMetadata change) {
      if (READ_ONLY.contains(change.resource().name())) {
        throw new PolicyViolationException("topics are read-only");
      }
    }

    @Override
    public void configure(Map<String, ?> settings) {}

    @Override
    public void close() {}
  }

  @BeforeAll
  static void startBroker() {
    broker =
        EmbeddedBroker.start(
            brokerDir,
            0,
            Map.of(
                "create.topic.policy.class.name", Policy.class.getName(),
                "alter.config.policy.class.name", Policy.class.getName()));
  }

  @AfterAll
  static void stopBroker() {
    broker.close();
  }

  @Test
  void refusedTuningIsLeftOutAndNamedAndTheRestIsKept() throws Exception {
    try (TestKafka kafka = new TestKafka(broker.servers());
        LogCapture log = new LogCapture()) {
      // It deletes nothing, so nothing is lost although it cannot be made compacted.
      kafka.create("@.p-chunks-changelog", 1, "retention.ms=-1", "max.message.bytes=9000000");
      READ_ONLY.add(kafka.expandName("@.p-chunks-changelog"));
      try (Instance lull = kafka.run(folder, PIPELINE)) {
        kafka.send("@.in", text(0, "u", "hello"));
        assertThat(kafka.read("@.out", 1).get(0).at("/fullMessage")).isEqualTo("hello");
      }
      assertThat(
              new TopicAdmin(kafka.admin, kafka.cluster)
                  .settings(kafka.expandName("@.p-slots-changelog")))
          .containsEntry("cleanup.policy", "compact")
          .containsEntry("segment.bytes", "52428800")
          .containsEntry("max.compaction.lag.ms", "3600000");
      assertThat(log.lines().stream().filter(line -> line.contains("slots-changelog")))
          .hasSize(2)
          .allMatch(
              line -> line.matches("WARN .*without (segment|delete.retention).ms=.*this plan"));
      assertThat(log.lines())
          .anyMatch(line -> line.matches("WARN .*chunks-changelog has cleanup.policy.*read-only"))
          .noneMatch(line -> line.contains("permission"));
    }
  }

  @Test
  void aChangelogThatDeletesAndCannotBeCorrectedStopsTheStart() throws Exception {
    try (TestKafka kafka = new TestKafka(broker.servers())) {
      kafka.create("@.p-slots-changelog", 1, "retention.ms=60000", "max.message.bytes=9000000");
      READ_ONLY.add(kafka.expandName("@.p-slots-changelog"));
      assertThatThrownBy(() -> kafka.run(folder, PIPELINE))
          .hasMessageContainingAll(
              "slots-changelog has cleanup.policy=delete", "cleanup.policy=compact", "read-only");
    }
  }

  @Test
  void aRefusedSettingOfTheFileStopsTheStartWithTheClustersReason() {
    try (TestKafka kafka = new TestKafka(broker.servers())) {
      assertThatThrownBy(() -> kafka.run(folder, "kafka: {topic.flush.ms: 5}\n" + PIPELINE))
          .hasMessageContainingAll("flush.ms=5", "not on this plan")
          .hasMessageNotContaining("permission");
    }
  }
}
