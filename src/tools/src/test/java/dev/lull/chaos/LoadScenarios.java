package dev.lull.chaos;

import static dev.lull.chaos.OutageScenarios.debounceConfig;
import static dev.lull.chaos.OutageScenarios.onePerKey;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.lull.api.step.Header;
import dev.lull.app.client.TopicTail;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.kafka.KafkaRecords;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Scenarios with an extreme load on one partition. Each returns a summary, or throws. */
final class LoadScenarios {
  private static final int DUE_TOGETHER = 200_000;
  private static final int MILLION = 1_000_000;

  /** Generous, because the same machine also runs the broker and the load. */
  private static final long MAX_LATENESS_MILLIS = 1000;

  private LoadScenarios() {}

  static String dueByWallClock(LocalDeployment deployment) throws Exception {
    TestKafka kafka = prepare(deployment, "silence: 25s");
    long now = System.currentTimeMillis();
    kafka.send("in", onePerKey(DUE_TOGETHER, key -> now, "a"));
    deployment.startInstance("lull").awaitReady();
    kafka.awaitProcessedBy("ops.p", "in", DUE_TOGETHER);
    assertThat(System.currentTimeMillis())
        .as("all were open before they were due")
        .isLessThan(now + 25_000);
    long last = awaitBatches(kafka, DUE_TOGETHER);
    return "%d windows due in one instant were out %.1f s later, with no transaction aborted"
        .formatted(DUE_TOGETHER, (last - now - 25_000) / 1000.0);
  }

  static String dueByOneRecord(LocalDeployment deployment) throws Exception {
    TestKafka kafka = prepare(deployment, "silence: 10s");
    kafka.send("in", onePerKey(DUE_TOGETHER, key -> 1000L, "a"));
    kafka.send("in", onePerKey(50_000, key -> 60_000L, "b"));
    deployment.startInstance("lull").awaitReady();
    awaitBatches(kafka, DUE_TOGETHER + 50_000);
    return "one record made %d windows due, with 50000 more behind it, and no transaction was aborted"
        .formatted(DUE_TOGETHER);
  }

  static String millionThenReassignment(LocalDeployment deployment) throws Exception {
    TestKafka kafka =
        prepare(deployment, "silence: 10s, shortMessage: {underWords: 2, silence: 30s}");
    // 100,000 are open at a time, so that every one is stored before it closes.
    kafka.send("in", onePerKey(MILLION, key -> 1000L + key / 10, "two words"));
    ChildProcess first = deployment.startInstance("first").awaitReady();
    awaitBatches(kafka, MILLION);
    try (TopicTail tail = new TopicTail(kafka.cluster, TopicScanner.partitions("out", 1), true)) {
      kafka.send("in", text(0, "next", "one"));
      kafka.awaitProcessedBy("ops.p", "in", MILLION + 1);
      assertThat(first.stop()).isZero();
      long started = System.nanoTime();
      deployment.startInstance("second").awaitReady();
      double restore = (System.nanoTime() - started) / 1e9;
      long late = lateness(tail, 1, key -> true).get(0);
      assertThat(late).as("milliseconds late").isLessThan(MAX_LATENESS_MILLIS);
      return "after a million windows, a new instance was ready in %.1f s and its next timer was %d ms late"
          .formatted(restore, late);
    }
  }

  static String hotKey(LocalDeployment deployment) throws Exception {
    TestKafka kafka = prepare(deployment, "silence: 2s");
    deployment.startInstance("lull").awaitReady();
    try (TopicTail tail = new TopicTail(kafka.cluster, TopicScanner.partitions("out", 1), false)) {
      CompletableFuture<List<Long>> late =
          CompletableFuture.supplyAsync(() -> lateness(tail, 100, key -> !key.equals("hot")));
      long start = System.currentTimeMillis();
      for (int round = 0; round < 100; round++) {
        kafka.send(
            "in",
            Stream.concat(
                    Stream.of(text(0, "quiet" + round, "a")),
                    Stream.generate(() -> text(0, "hot", "b")).limit(1000))
                .toArray(TestInput[]::new));
        Thread.sleep(Math.max(0, start + 100L * round - System.currentTimeMillis()));
      }
      long worst = Collections.max(late.get());
      await()
          .atMost(TestKafka.TIMEOUT)
          .until(
              () ->
                  kafka.read("out", 0).stream()
                          .mapToInt(out -> out.json().get("messageCount").intValue())
                          .sum()
                      == 100_100);
      assertThat(worst).as("milliseconds late").isLessThan(MAX_LATENESS_MILLIS);
      return "beside 100000 messages of one key in 10 s, 100 quiet keys were at most %d ms late"
          .formatted(worst);
    }
  }

  private static TestKafka prepare(LocalDeployment deployment, String settings) throws Exception {
    deployment.startBroker();
    deployment.configure(debounceConfig(1, settings));
    TestKafka kafka = deployment.kafka();
    kafka.create("in", 1);
    return kafka;
  }

  /**
   * For each batch, the milliseconds from its due time until a {@code read_committed} consumer has
   * it.
   */
  private static List<Long> lateness(TopicTail tail, int batches, Predicate<String> keyFilter) {
    List<Long> late = new ArrayList<>();
    for (long start = System.currentTimeMillis(); late.size() < batches; ) {
      for (ConsumerRecord<byte[], byte[]> record : tail.poll()) {
        TestOutput out =
            new TestOutput("out", System.currentTimeMillis(), KafkaRecords.toRaw(record));
        if (keyFilter.test(out.key())) {
          late.add(out.time() - Instant.parse(out.at("/flushedAt")).toEpochMilli());
        }
      }
      assertThat(System.currentTimeMillis() - start)
          .as("milliseconds of waiting")
          .isLessThan(120_000);
    }
    return late;
  }

  /** Waits for exactly this many distinct batches, and returns the time when all were committed. */
  private static long awaitBatches(TestKafka kafka, int batches) {
    Set<String> ids = new HashSet<>();
    // Records of an aborted transaction show here as repeats.
    Map<String, Object> settings =
        Map.of(
            "bootstrap.servers",
            kafka.cluster.servers(),
            "isolation.level",
            "read_uncommitted",
            "auto.offset.reset",
            "earliest");
    try (var consumer =
        new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      consumer.assign(TopicScanner.partitions("out", 1));
      for (long start = System.currentTimeMillis(); ids.size() < batches; ) {
        for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(50))) {
          assertThat(ids.add(Header.find(KafkaRecords.headers(record.headers()), Header.ID)))
              .as("each batch is written once")
              .isTrue();
        }
        assertThat(System.currentTimeMillis() - start)
            .as("milliseconds of waiting, with %d batches", ids.size())
            .isLessThan(240_000);
      }
    }
    try (var committed = kafka.cluster.consumer(Map.of())) {
      List<TopicPartition> out = TopicScanner.partitions("out", 1);
      await()
          .atMost(TestKafka.TIMEOUT)
          .pollInterval(Duration.ofMillis(10))
          .pollInSameThread()
          .until(
              () ->
                  committed.endOffsets(out).get(out.get(0))
                      == kafka
                          .admin
                          .listOffsets(Map.of(out.get(0), OffsetSpec.latest()))
                          .partitionResult(out.get(0))
                          .get()
                          .offset());
      long done = System.currentTimeMillis();
      AtomicInteger count = new AtomicInteger();
      TopicScanner.scan(committed, out, records -> count.addAndGet(records.size()));
      assertThat(count).as("committed batches").hasValue(batches);
      return done;
    }
  }
}
