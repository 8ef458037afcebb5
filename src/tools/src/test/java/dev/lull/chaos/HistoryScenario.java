package dev.lull.chaos;

import static dev.lull.testing.TestInput.signal;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.app.client.TopicTail;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.kafka.KafkaRecords;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A million quiet conversations with a history, in a heap of 256 MiB, through a kill. */
final class HistoryScenario {
  private static final int CONVERSATIONS = 1_000_000;
  private static final int CONVERSATIONS_PER_SEND = 50_000;
  private static final int SAMPLES = 100;
  private static final String[] JVM_OPTIONS = {"-Xmx256m", "-XX:+UseSerialGC"};

  private HistoryScenario() {}

  static String run(LocalDeployment deployment) throws Exception {
    deployment.startBroker();
    deployment.configure(
        "pipelines: {p: {from: in, to: out, partitions: 1, steps: [debounce: {silence: 1s, maxMessages: 1, whileBusy: hold, history: 10}]}}");
    ChildProcess lull = deployment.startInstance("lull", JVM_OPTIONS).awaitReady();
    TestKafka kafka = deployment.kafka();
    for (int first = 0; first < CONVERSATIONS; first += CONVERSATIONS_PER_SEND) {
      kafka.send(
          "in",
          IntStream.range(first, first + CONVERSATIONS_PER_SEND)
              .boxed()
              .flatMap(
                  user ->
                      Stream.of(
                          text(0, "u" + user, "Question " + user),
                          signal(0, "u" + user, "done", "{'reply':'Answer " + user + "'}")))
              .toArray(TestInput[]::new));
    }
    try (TopicTail replies =
        new TopicTail(kafka.cluster, TopicScanner.partitions("out.replies", 1), false)) {
      for (int count = 0; count < CONVERSATIONS; count += replies.poll().size()) {
        assertThat(lull.isAlive()).as("it is running").isTrue();
      }
    }
    long liveHeap = lull.liveHeapMiB();
    lull.kill();
    lull = deployment.startInstance("lull", JVM_OPTIONS).awaitReady();

    try (TopicTail batches =
        new TopicTail(kafka.cluster, TopicScanner.partitions("out", 1), true)) {
      kafka.send(
          "in",
          IntStream.range(0, SAMPLES)
              .mapToObj(sample -> text(0, "u" + sample * (CONVERSATIONS / SAMPLES), "And then?"))
              .toArray(TestInput[]::new));
      for (int count = 0; count < SAMPLES; ) {
        assertThat(lull.isAlive()).as("it is running").isTrue();
        for (var record : batches.poll()) {
          TestOutput batch = new TestOutput("out", 0, KafkaRecords.toRaw(record));
          assertThat(batch.at("/history/0/reply")).isEqualTo("Answer " + batch.key().substring(1));
          count++;
        }
      }
    }
    return "a million conversations left a live heap of %d MiB; after a kill, each of %d samples had its history"
        .formatted(liveHeap, SAMPLES);
  }
}
