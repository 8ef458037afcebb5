package dev.lull.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import java.util.stream.IntStream;

/**
 * Kills an instance in the middle of transactions, while it has seen ids on disk. An uncommitted id
 * that outlived the kill would lose its message, and a forgotten one would let a repeat through.
 */
final class SeenIdsScenario {
  /** More than RocksDB's write buffer holds. */
  private static final int FIRST_IDS = 120_000;

  private static final int IDS_PER_KILL = 40_000;
  private static final int KILLS = 2;
  private static final int REPEATED_ONE_IN = 10;

  private SeenIdsScenario() {}

  static String run(LocalDeployment deployment) throws Exception {
    deployment.startBroker();
    TestKafka kafka = deployment.kafka();
    deployment.configure(
        "pipelines: {p: {from: in, to: out, partitions: 1, steps: [dedupe: {id: id, within: 1h}]}}");
    ChildProcess lull = deployment.startInstance("lull").awaitReady();
    int ids = FIRST_IDS;
    send(kafka, IntStream.range(0, ids));
    kafka.awaitProcessedBy("ops.p", "in", ids);
    for (int kill = 0; kill < KILLS; kill++) {
      // The end offset counts uncommitted records too.
      long killAt = kafka.sumOfEndOffsets("out") + IDS_PER_KILL / 2;
      lull.signal("STOP");
      send(kafka, IntStream.range(ids, ids + IDS_PER_KILL));
      ids += IDS_PER_KILL;
      lull.signal("CONT");
      TestKafka.eventually().until(() -> kafka.sumOfEndOffsets("out") >= killAt);
      lull.kill();
      lull = deployment.startInstance("lull").awaitReady();
      kafka.awaitProcessedBy("ops.p", "in", ids);
    }
    int repeats = ids / REPEATED_ONE_IN;
    send(kafka, IntStream.range(0, repeats).map(n -> n * REPEATED_ONE_IN));
    kafka.awaitProcessedBy("ops.p", "in", ids + repeats);

    int[] passed =
        kafka.read("out", ids).stream()
            .mapToInt(record -> Integer.parseInt(record.at("/id")))
            .toArray();
    assertThat(passed).isEqualTo(IntStream.range(0, ids).toArray());
    assertThat(kafka.read("out.aside", repeats).size()).isEqualTo(repeats);
    return "%d ids passed once each through %d kills, and %d repeats went aside"
        .formatted(ids, KILLS, repeats);
  }

  private static void send(TestKafka kafka, IntStream ids) throws Exception {
    kafka.send(
        "in",
        ids.mapToObj(id -> TestInput.json(0, "k", "{'id': '" + id + "'}")).toList(),
        any -> null);
  }
}
