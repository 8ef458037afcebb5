package dev.lull.streams;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.lull.app.instance.Instance;
import dev.lull.cli.CommandResult;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.streams.speedup.SpeedUp;
import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Tests on a real broker what {@code TopologyTestDriver} cannot show: lag, partitions, transactions
 * and restarts.
 */
@Tag(IntegrationGuard.TAG)
class BrokerTest {
  private static final Path CHAT = Path.of("../shared/data/chat.jsonl");

  private final TestKafka kafka = new TestKafka();
  @TempDir Path dataDir;

  @AfterEach
  void close() {
    kafka.close();
  }

  private static String pipeline(String steps, String more) {
    return "pipelines: {p: {from: '@.in', to: '@.out', partitions: 3, steps: ["
        + steps
        + "], "
        + more
        + "}}";
  }

  private static List<String> batches(List<TestOutput> records) {
    return records.stream()
        .map(out -> out.key() + " " + out.at("/flushedAt") + " " + out.at("/fullMessage"))
        .sorted()
        .toList();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBacklogIsCutAsItWouldHaveBeenLive(boolean scattered) throws Exception {
    Random random = new Random(1);
    AtomicLong time = new AtomicLong(1_000_000);
    List<TestInput> input =
        Stream.generate(
                () ->
                    text(
                        time.addAndGet(1 + random.nextInt(200)),
                        "u" + random.nextInt(20),
                        "m" + time))
            .limit(20_000)
            .toList();
    List<TestOutput> live =
        PipelineOutput.through(TestConfigs.pipeline("debounce: {silence: 2s}"), input).on("out");
    kafka.create("@.in", scattered ? 5 : 3);
    kafka.send("@.in", input, in -> scattered ? Integer.valueOf(random.nextInt(4)) : null);
    try (Instance lull =
        kafka.run(dataDir, pipeline("debounce: {silence: 2s}", "repartition: " + scattered))) {
      assertThat(batches(kafka.read("@.out", live.size()))).isEqualTo(batches(live));
    }
  }

  @Test
  void recordedChatGivesTheSameBatchesAsABacklogAndAsAReplay() throws Exception {
    assumeTrue(Files.exists(CHAT));
    String yaml = pipeline("debounce: {silence: 10s}", "");
    assertThat(CommandResult.lull("replay", kafka.config(dataDir, yaml), CHAT).success())
        .hasLineCount(17_540);
    CommandResult.lull(
            "send",
            kafka.expandName("@.in"),
            CHAT,
            "--partitions",
            3,
            "-b",
            kafka.cluster.servers())
        .success();
    try (Instance lull = kafka.run(dataDir, yaml)) {
      List<TestOutput> batches = kafka.read("@.out", 17_540);
      assertThat(batches).hasSize(17_540);
      assertThat(
              batches.stream().mapToInt(batch -> batch.json().get("messageCount").intValue()).sum())
          .isEqualTo(20_000);
    }
  }

  @Test
  void aProducersWrongClockNeitherFlushesItsNeighboursNorEscapes() throws Exception {
    kafka.create("@.in", 1);
    try (Instance lull = kafka.run(dataDir, pipeline("debounce: {silence: 3s}", ""))) {
      long before = System.currentTimeMillis();
      kafka.send(
          "@.in",
          text(0, "u", "a"),
          text(Instant.parse("2100-01-01T00:00:00Z").toEpochMilli(), "future", "f"),
          text(1, "past", "p"),
          text(0, "u", "b"));
      assertThat(kafka.read("@.out", 3))
          .allMatch(
              out ->
                  out.time() >= before + 3000
                      && Instant.parse(out.at("/flushedAt")).toEpochMilli() <= out.time())
          .extracting(out -> out.at("/fullMessage"))
          .containsExactlyInAnyOrder("a\nb", "f", "p");
    }
  }

  @Test
  void abortedRecordsAreSkippedAndTransactionMarkersDoNotHoldTheClock() throws Exception {
    try (Instance lull = kafka.run(dataDir, pipeline("debounce: {silence: 500ms}", ""));
        var producer =
            kafka.cluster.producer(Map.of(ProducerConfig.TRANSACTIONAL_ID_CONFIG, kafka.name))) {
      producer.initTransactions();
      for (String message : List.of("kept", "aborted")) {
        producer.beginTransaction();
        producer
            .send(
                new ProducerRecord<>(
                    kafka.expandName("@.in"),
                    "u".getBytes(UTF_8),
                    text(0, "u", message).record().value()))
            .get();
        if (message.equals("kept")) {
          producer.commitTransaction();
        } else {
          producer.abortTransaction();
        }
      }
      assertThat(kafka.read("@.out", 1))
          .extracting(out -> out.at("/fullMessage"))
          .containsExactly("kept");
    }
  }

  @Test
  void largeRecordsComeOutInSeveralBatchesOrGoDeadWhole() throws Exception {
    try (Instance lull =
        kafka.run(dataDir, pipeline("debounce: {silence: 2s}", "repartition: true"))) {
      TestInput largest = json(0, "u", "x".repeat(1_048_400));
      kafka.send(
          "@.in",
          Stream.concat(
                  Stream.generate(() -> text(0, "u", "x".repeat(100_000))).limit(30),
                  Stream.of(largest))
              .toArray(TestInput[]::new));
      assertThat(
              kafka.read("@.out", 8).stream()
                  .mapToInt(batch -> batch.json().get("messageCount").intValue())
                  .sum())
          .isEqualTo(30);
      assertThat(kafka.read("@.out.dead", 1).get(0).record().value())
          .isEqualTo(largest.record().value());
    }
  }

  @Test
  void aJoinOfJavasRequestsAndKcatsResultsCompletesOverUnequalTopics() throws Exception {
    ExternalPrograms.require("kcat");
    kafka.create("@.in", 4);
    kafka.create("@.results", 7);
    try (Instance lull = kafka.run(dataDir, pipeline("join: {results: '@.results'}", ""))) {
      kafka.send(
          "@.in",
          IntStream.range(0, 40)
              .mapToObj(i -> json(0, "k" + i, "{'promises':['a']}"))
              .toArray(TestInput[]::new));
      String results =
          IntStream.range(0, 40)
              .mapToObj(i -> "k" + i + "|{\"promiseId\":\"a\",\"value\":{\"of\":\"k" + i + "\"}}\n")
              .collect(Collectors.joining());
      ExternalPrograms.run(
          results,
          Map.of(),
          "kcat",
          "-P",
          "-b",
          kafka.cluster.servers(),
          "-t",
          kafka.expandName("@.results"),
          "-K",
          "|");
      assertThat(kafka.read("@.out", 40))
          .hasSize(40)
          .allMatch(out -> out.at("/of").equals(out.key()));
    }
  }

  @Test
  void resultsThatLieUnreadDuringARestartAreNotTimedOut() throws Exception {
    String yaml = pipeline("join: {results: '@.results', timeout: 5s}", "");
    long sent;
    try (Instance lull = kafka.run(dataDir, yaml)) {
      sent = System.currentTimeMillis();
      kafka.send(
          "@.in",
          IntStream.range(0, 11)
              .mapToObj(i -> json(0, "k" + i, "{'promises':['a']}"))
              .toArray(TestInput[]::new));
      kafka.awaitProcessed("p", "@.in", 11);
    }
    kafka.send(
        "@.results",
        IntStream.range(0, 10)
            .mapToObj(i -> json(0, "k" + i, "{'promiseId':'a','value':1}"))
            .toList(),
        in -> 1);
    TestKafka.awaitWallTime(sent + 6000);
    try (Instance lull = kafka.run(dataDir, yaml)) {
      assertThat(kafka.read("@.out.aside", 1))
          .extracting(out -> out.key() + " " + out.at("/reason"))
          .containsExactly("k10 timeout");
      assertThat(kafka.read("@.out", 10)).hasSize(10);
    }
  }

  @Test
  void deadRecordsAreRedrivenOnceToTheStepThatRefusedThem() throws Exception {
    String yaml = pipeline("dedupe: {within: 1h}, map: '%s'", "");
    try (Instance lull = kafka.run(dataDir, yaml.formatted("$error()"))) {
      kafka.send("@.in", text(0, "a", "1"), text(0, "b", "2"), json(0, "c", "still not JSON"));
      kafka.read("@.out.dead", 3);
    }
    Path config = kafka.config(dataDir, yaml.formatted("message"));
    assertThat(CommandResult.lull("redrive", config, "p", "-b", kafka.cluster.servers()).success())
        .startsWith("redrove 3 ");
    assertThat(CommandResult.lull("redrive", config, "p", "-b", kafka.cluster.servers()).success())
        .startsWith("redrove 0 ");
    try (Instance lull = kafka.run(dataDir, yaml.formatted("message"))) {
      assertThat(kafka.read("@.out", 2))
          .extracting(TestOutput::value)
          .containsExactlyInAnyOrder("\"1\"", "\"2\"");
      assertThat(kafka.read("@.out.dead", 4)).hasSize(4);
    }
  }

  @Test
  void tailRecordsInOrderOfTimeWhatSendWrote() {
    String lines =
        IntStream.range(0, 3000)
            .mapToObj(
                i ->
                    kafka.expandName(
                        "{\"ts\":"
                            + (i + 1)
                            + ",\"topic\":\"@.in\",\"key\":\"k"
                            + i
                            + "\",\"value\":{\"n\":1.10},\"headers\":{\"lull-signal\":\"x\"}}\n"))
            .collect(Collectors.joining());
    CommandResult.withInput(lines, "send", kafka.expandName("@.in"), "-b", kafka.cluster.servers())
        .success();
    assertThat(
            CommandResult.lull(
                    "tail", kafka.expandName("@.in"), "--exit", "-b", kafka.cluster.servers())
                .success())
        .isEqualTo(lines);
    assertThat(
            CommandResult.lull(
                    "tail", kafka.expandName("@.in"), "-n", 2, "-b", kafka.cluster.servers())
                .success())
        .hasLineCount(2);
    assertThat(
            CommandResult.withInput(
                    lines + "oops", "send", kafka.expandName("@.in"), "-b", kafka.cluster.servers())
                .err())
        .contains("line 3001", "the 3000 record(s) before it were sent");
  }

  @Test
  void aTopicTooSmallForWhatMayBeWrittenIsRefusedAtStart() throws Exception {
    kafka.create("@.out.aside", 1, "max.message.bytes=500000");
    assertThatThrownBy(() -> kafka.run(dataDir, pipeline("", "")))
        .hasMessageContainingAll(".out.aside takes records of up to 500000", "max.message.bytes");
    kafka.run(dataDir, pipeline("", "limits: {record: 300KiB}")).close();
  }

  @Test
  void anInputThatHasGrownIsRefusedWithAWayForwardThatWorks() throws Exception {
    String steps = "debounce: {silence: 1h}";
    try (Instance lull = kafka.run(dataDir, pipeline(steps, ""))) {
      kafka.send("@.in", text(0, "u", "before"));
      kafka.awaitProcessed("p", "@.in", 1);
    }
    kafka
        .admin
        .createPartitions(Map.of(kafka.expandName("@.in"), NewPartitions.increaseTo(8)))
        .all()
        .get();
    await()
        .until(
            () ->
                new TopicAdmin(kafka.admin, kafka.cluster)
                        .partitions(kafka.expandName("@.in"))
                        .orElseThrow()
                    == 8);
    assertThatThrownBy(() -> kafka.run(dataDir, pipeline(steps, "")))
        .hasMessageContainingAll("state in 3 partitions", "has 8", "repartition: true");
    try (Instance lull = kafka.run(dataDir, pipeline(steps, "repartition: true"))) {
      kafka.send(
          "@.in", List.of(text(0, "u", "after"), TestInput.signal(0, "u", "flush", null)), in -> 2);
      assertThat(kafka.read("@.out", 1).get(0).at("/fullMessage")).isEqualTo("before\nafter");
    }
  }

  @Test
  void aSlowProducerAloneOnAQuietPartitionIsStillDebounced() throws Exception {
    kafka.create("@.in", 1);
    try (Instance lull = kafka.run(dataDir, pipeline("debounce: {silence: 4s}", ""))) {
      for (String message : List.of("a", "b")) {
        TestKafka.awaitWallTime(System.currentTimeMillis() + 1000);
        kafka.send("@.in", text(System.currentTimeMillis() - 60_000, "u", message));
      }
      assertThat(kafka.read("@.out", 1).get(0).at("/fullMessage")).isEqualTo("a\nb");
    }
  }

  @AfterEach
  void turnSpeedUpsOn() {
    System.clearProperty(SpeedUp.SETTING);
  }

  @ParameterizedTest
  @ValueSource(strings = {"on", "off"})
  void aRedrivenRecordDoesNotMoveTheClockOfABacklog(String speedUps) throws Exception {
    System.setProperty(SpeedUp.SETTING, speedUps);
    kafka.create("@.in", 1);
    kafka.create("@.p-redrive", 1);
    kafka.send("@.p-redrive", text(0, "redriven", "r"));
    kafka.send(
        "@.in",
        IntStream.range(1, 5001)
            .mapToObj(i -> text(10_000L * i, "u", "x".repeat(1000)))
            .toArray(TestInput[]::new));
    try (Instance lull = kafka.run(dataDir, pipeline("debounce: {silence: 1s}", ""))) {
      assertThat(kafka.read("@.out", 5001)).hasSize(5001);
    }
  }
}
