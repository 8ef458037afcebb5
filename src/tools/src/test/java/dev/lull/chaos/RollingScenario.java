package dev.lull.chaos;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.NewPartitions;

/**
 * Rolls two static members, with the settings of {@code ops/kubernetes}, through the changes that
 * the manual allows while windows are open.
 */
final class RollingScenario {
  private static final int KEYS = 50;
  private static final String FILE =
      """
      kafka: {group.instance.id: "%s", session.timeout.ms: 30000, num.standby.replicas: 1}
      pipelines: {%s}
      """;
  private static final String PIPELINE =
      "p: {from: [%s], to: out, key: user, partitions: 2, steps: [%s]}";
  private static final String ADDED = "added: {from: c, to: d, partitions: 1, steps: []}";

  private final LocalDeployment deployment;
  private final ChildProcess[] pods = new ChildProcess[2];
  private int sent;

  RollingScenario(LocalDeployment deployment) {
    this.deployment = deployment;
  }

  String run() throws Exception {
    deployment.startBroker();
    TestKafka kafka = deployment.kafka();
    roll(PIPELINE.formatted("a", "debounce: {silence: 1h}"));
    send(kafka, "a", 2);

    // A new input, setting, step and pipeline.
    roll(
        ADDED
            + ", "
            + PIPELINE.formatted(
                "a, b", "dedupe: {within: 1h}, filter: 'true', debounce: {silence: 2h}"));
    send(kafka, "b", 2);
    kafka.send("c", text(0, "u", "for the new pipeline"));
    kafka.read("d", 1);

    // More partitions, steps in another order, a renamed step that holds nothing, and a removed
    // pipeline.
    kafka.admin.createPartitions(Map.of("a", NewPartitions.increaseTo(4))).all().get();
    roll(
        PIPELINE.formatted(
            "a, b",
            "filter: 'true', dedupe: {name: renamed, within: 1h}, debounce: {silence: 2h, maxMessages: 3}"));
    send(kafka, "a", 4);

    List<TestOutput> batches = kafka.read("out", KEYS);
    assertThat(batches).extracting(TestOutput::key).hasSize(KEYS).doesNotHaveDuplicates();
    assertThat(batches).extracting(out -> out.at("/fullMessage")).containsOnly("1\n2\n3");
    assertThat(kafka.read("out.aside", 0)).isEmpty();
    assertThat(kafka.read("out.dead", 0)).isEmpty();
    assertThat(pods).allMatch(ChildProcess::isAlive);
    return "2 rolls; each of "
        + KEYS
        + " windows has its message from before, between and after them";
  }

  /**
   * Replaces the pods from the highest number down, each once the one before is ready, as a
   * StatefulSet does.
   */
  private void roll(String pipelines) throws Exception {
    for (int pod = pods.length - 1; pod >= 0; pod--) {
      if (pods[pod] != null) {
        assertThat(pods[pod].stop()).as("exit code; it printed:%n%s", pods[pod].output()).isZero();
      }
      deployment.configure(FILE.formatted("lull-" + pod, pipelines));
      pods[pod] = deployment.startInstance("lull-" + pod, "-XX:TieredStopAtLevel=1").awaitReady();
    }
  }

  /** Sends each key one message, and waits until its router has taken it. */
  private void send(TestKafka kafka, String topic, int partitions) throws Exception {
    sent++;
    AtomicInteger next = new AtomicInteger();
    kafka.send(
        topic,
        IntStream.range(0, KEYS)
            .mapToObj(
                key ->
                    json(0, null, "{'user':'k%d','id':%d,'message':'%2$d'}".formatted(key, sent)))
            .toList(),
        in -> next.getAndIncrement() % partitions);
    kafka.awaitProcessedBy("ops.p", topic, kafka.sumOfEndOffsets(topic));
  }
}
