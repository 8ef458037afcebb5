package dev.lull.infra.kafka;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.cli.CommandResult;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.KafkaSnapshot;
import dev.lull.testing.LogCapture;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a start does with topics that were created beforehand, and what it creates itself. */
class ExistingTopicsTest extends BrokerTestBase {
  private static final String PIPELINE =
      "pipelines: {p: {from: @.in, partitions: 1, repartition: true, steps: [debounce: {silence: 50ms}], to: @.out}}\n";
  private static final String WORKER = "workers: {w: {from: @.jobs, to: @.out, exec: [cat]}}\n";

  private final TopicAdmin topics = new TopicAdmin(kafka.admin, kafka.cluster);

  private String setting(String topic, String name) throws InterruptedException {
    return topics.setting(kafka.expandName(topic), name);
  }

  @ParameterizedTest
  @ValueSource(strings = {PIPELINE, WORKER})
  void aCompactedDeadTopicIsRefusedAndLeftAsItIs(String file) throws Exception {
    kafka.create("@.out.dead", 1, "cleanup.policy=compact");
    assertThatThrownBy(() -> run(file))
        .hasMessageContainingAll(
            ".out.dead has cleanup.policy=compact", "Set cleanup.policy=delete");
    assertThat(setting("@.out.dead", "cleanup.policy")).isEqualTo("compact");
  }

  @Test
  void aResultWithoutAKeyReachesACompactedTopicUnderItsId() throws Exception {
    kafka.create("@.jobs", 1);
    kafka.create("@.out", 1, "cleanup.policy=compact");
    run(WORKER);
    kafka.send("@.jobs", json(0, null, "{'n': 1}"), json(0, "u", "{'n': 2}"));
    assertThat(kafka.read("@.out", 2))
        .allSatisfy(
            out ->
                assertThat(out.key())
                    .isEqualTo(out.at("/value/n").equals("1") ? out.header("lull-id") : "u"));
  }

  @Test
  void internalTopicsAreCorrectedAndAUsersTopicIsOnlyWarnedAbout() throws Exception {
    kafka.create("@.p-slots-changelog", 1, "cleanup.policy=delete", "retention.ms=60000");
    kafka.create("@.p-chunks-changelog", 1, "cleanup.policy=compact,delete", "segment.ms=5000");
    kafka.create(
        "@.p-moved-repartition",
        1,
        "cleanup.policy=compact",
        "retention.ms=5",
        "retention.bytes=9");
    kafka.create("@.p-redrive", 1, "cleanup.policy=compact");
    kafka.create("@-layouts", 1);
    kafka.create("@-requests", 1, "cleanup.policy=compact");
    kafka.create("@.out.aside", 1, "cleanup.policy=compact");
    LogCapture log = closeLater(new LogCapture());
    run(PIPELINE);

    Map<String, String> expected =
        Map.ofEntries(
            Map.entry("@.p-slots-changelog cleanup.policy", "compact"),
            Map.entry("@.p-slots-changelog max.compaction.lag.ms", "3600000"),
            Map.entry("@.p-slots-changelog segment.ms", "600000"),
            Map.entry("@.p-chunks-changelog cleanup.policy", "compact"),
            Map.entry("@.p-chunks-changelog segment.ms", "5000"),
            Map.entry("@.p-moved-repartition cleanup.policy", "delete"),
            Map.entry("@.p-moved-repartition retention.ms", "-1"),
            Map.entry("@.p-moved-repartition retention.bytes", "-1"),
            Map.entry("@.p-redrive cleanup.policy", "delete"),
            Map.entry("@.p-redrive retention.ms", "604800000"),
            Map.entry("@-layouts cleanup.policy", "compact"),
            Map.entry("@-requests cleanup.policy", "delete"),
            Map.entry("@-requests retention.ms", "86400000"),
            Map.entry("@.out.aside cleanup.policy", "compact"));
    for (Map.Entry<String, String> each : expected.entrySet()) {
      String[] topicAndName = each.getKey().split(" ", 2);
      assertThat(setting(topicAndName[0], topicAndName[1]))
          .as(each.getKey())
          .isEqualTo(each.getValue());
    }
    assertThat(log.lines())
        .anyMatch(line -> line.matches("WARN .*slots-changelog has cleanup.policy=delete.*"))
        .anyMatch(line -> line.matches("WARN .*out.aside has cleanup.policy=compact.*"));
  }

  @Test
  void aRedriveTopicKeepsItsRetentionWhileRecordsLieUnreadInIt() throws Exception {
    String redrive = kafka.expandName("@.p-redrive");
    kafka.create(redrive, 1, "retention.ms=-1");
    kafka.send(redrive, text(0, "u", "unread"));
    topics.provision(List.of(TopicSpec.redrive(redrive, 1, 1000, kafka.expandName("@.p"))));
    assertThat(setting(redrive, "retention.ms")).isEqualTo("-1");
  }

  @Test
  void aChangelogWithOtherPartitionsIsNamed() throws Exception {
    kafka.create("@.p-chunks-changelog", 2, "cleanup.policy=compact");
    assertThatThrownBy(() -> run(PIPELINE))
        .hasMessageContainingAll("chunks-changelog has 2 partition(s)", "Create it with 1");
  }

  @Test
  void topologyPrintsExactlyWhatAStartCreatesWithTheFilesSettings() throws Exception {
    String file =
        "kafka: {topic.retention.ms: 7200000, topic.min.insync.replicas: 1, topic.cleanup.policy: compact}\n"
            + PIPELINE
            + "workers: {w: {from: @.out, startAt: latest, exec: [cat]}}\n";
    run(file);
    List<String> created =
        KafkaSnapshot.describeAll(kafka, kafka.name).stream()
            .map(
                topic ->
                    "--topic %s --partitions %d".formatted(topic.name(), topic.partitions())
                        + topic.configs().entrySet().stream()
                            .map(setting -> " --config " + setting)
                            .collect(Collectors.joining()))
            .toList();
    assertThat(
            CommandResult.lull("topology", kafka.config(folder, file))
                .success()
                .lines()
                .map(String::strip)
                .filter(
                    line ->
                        line.startsWith("--topic")
                            && !line.matches(".*-(redriven|paused-workers) .*")))
        .containsExactlyInAnyOrderElementsOf(created);
    assertThat(created).allMatch(line -> line.contains("min.insync.replicas=1"));
    assertThat(setting("@.out.dead", "retention.ms")).isEqualTo("7200000");
    assertThat(setting("@.out.dead", "cleanup.policy")).isEqualTo("delete");
    assertThat(setting("@.p-moved-repartition", "retention.ms")).isEqualTo("-1");
  }
}
