package dev.lull.streams;

import static dev.lull.testing.TestInput.text;
import static dev.lull.testing.TestKafka.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.infra.kafka.TopicScanner;
import dev.lull.streams.task.RepartitionRecord;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.TestKafka;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.Test;

/** What routers write to the repartition topic, and when they write nothing. */
class RepartitionTest extends BrokerTestBase {
  private static final String TOPIC = "@.p-moved-repartition";
  private static final String PIPELINE =
      """
      kafka: {repartition.purge.interval.ms: 600000}
      pipelines: {p: {from: '@.in', to: '@.out', partitions: 3, repartition: true, steps: [debounce: {silence: 1s}]}}
      """;

  /** Waits until the topic has not grown for longer than a lease. */
  private void awaitNoHeartbeats() {
    long[] before = {-1};
    eventually()
        .during(Duration.ofMillis(1300))
        .until(
            () -> {
              long last = before[0];
              before[0] = kafka.sumOfEndOffsets(kafka.expandName(TOPIC));
              return last == before[0];
            });
  }

  private List<RepartitionRecord> written() {
    List<RepartitionRecord> records = new ArrayList<>();
    try (var consumer = kafka.cluster.consumer(Map.of())) {
      TopicScanner.scan(
          consumer,
          TopicScanner.partitions(kafka.expandName(TOPIC), 3),
          polled ->
              polled.forEach(each -> records.add(RepartitionRecord.FORMAT.decode(each.value()))));
    }
    return records;
  }

  @Test
  void anIdlePipelineWritesNothingAndThenBatchesItsRecordsAndFiresItsTimers() throws Exception {
    run(PIPELINE);
    awaitNoHeartbeats();
    long now = System.currentTimeMillis();
    kafka.send(
        "@.in", IntStream.range(0, 600).mapToObj(i -> text(now, "u" + i, "m")).toList(), in -> 0);

    assertThat(kafka.read("@.out", 600)).hasSize(600);
    assertThat(written().stream().mapToInt(record -> record.events().count()).summaryStatistics())
        .satisfies(counts -> assertThat(counts.getSum()).isEqualTo(600))
        .satisfies(counts -> assertThat(counts.getMax()).isGreaterThan(1));
    awaitNoHeartbeats();
  }

  /** The group commits no offset for a partition from which it has had no record. */
  @Test
  void anAbortedTransactionThatARouterNeverCommitsPastHoldsUpNoTimer() throws Exception {
    run(PIPELINE);
    awaitNoHeartbeats();
    try (var producer =
        kafka.cluster.producer(Map.of(ProducerConfig.TRANSACTIONAL_ID_CONFIG, kafka.name))) {
      producer.initTransactions();
      producer.beginTransaction();
      producer
          .send(new ProducerRecord<>(kafka.expandName("@.in"), 1, null, "{}".getBytes(UTF_8)))
          .get();
      producer.abortTransaction();
    }
    TestKafka.awaitWallTime(System.currentTimeMillis() + 1300);
    kafka.send("@.in", List.of(text(System.currentTimeMillis(), "u", "m")), in -> 0);

    assertThat(kafka.read("@.out", 1)).hasSize(1);
  }
}
