package dev.lull.chaos;

import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.infra.kafka.TopicScanner;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/** Scenarios that inject one fault at a chosen moment. Each returns a summary, or throws. */
final class OutageScenarios {
  private static final int OPEN_WINDOWS = 100_000;

  private OutageScenarios() {}

  static String debounceConfig(int partitions, String settings) {
    return "pipelines: {p: {from: in, to: out, partitions: "
        + partitions
        + ", steps: [debounce: {"
        + settings
        + "}]}}\n";
  }

  static TestInput[] onePerKey(int keys, IntFunction<Long> time, String text) {
    return IntStream.range(0, keys)
        .mapToObj(key -> text(time.apply(key), "k" + key, text))
        .toArray(TestInput[]::new);
  }

  /** The broker and Lull die together, in the middle of traffic. */
  static String embedded(LocalDeployment deployment, long seed) throws Exception {
    deployment.configure(NumberedTraffic.PIPELINES.formatted("3m"));
    String[] run = {
      "run",
      deployment.config().toString(),
      "--kafka-port",
      deployment.kafkaPort(),
      "--data-dir",
      deployment.folder.resolve("data").toString()
    };
    ChildProcess lull = deployment.startLull("lull", List.of(), run).awaitReady();
    Random random = new Random(seed);
    NumberedTraffic traffic = new NumberedTraffic(deployment.kafka(), seed, 1000);
    for (int kills = 0; kills < 3; kills++) {
      Thread.sleep(3000 + random.nextInt(3000));
      lull.kill();
      lull = deployment.startLull("lull", List.of(), run).awaitReady();
    }
    MessageAudit.Result result = traffic.audit(Duration.ofMinutes(1));
    assertThat(result.isClean()).as("%s", result).isTrue();
    return "3 kills, " + result;
  }

  /** The broker is down with unread messages while the deadlines of their windows pass. */
  static String unread(LocalDeployment deployment) throws Exception {
    ChildProcess broker = deployment.startBroker();
    deployment.configure(debounceConfig(3, "silence: 8s"));
    ChildProcess lull = deployment.startInstance("lull").awaitReady();
    TestKafka kafka = deployment.kafka();
    long sent = System.currentTimeMillis();
    kafka.send("in", onePerKey(100, key -> 0L, "a"));
    kafka.awaitProcessedBy("ops.p", "in", 100);
    lull.signal("STOP");
    // Let Lull's pending fetch return empty, so that it does not receive the next messages.
    Thread.sleep(1500);
    kafka.send("in", onePerKey(100, key -> 0L, "b"));
    broker.kill();
    lull.signal("CONT");
    TestKafka.awaitWallTime(sent + 15_000);
    deployment.startBroker();
    assertThat(kafka.read("out", 100))
        .extracting(out -> out.at("/fullMessage"))
        .hasSize(100)
        .containsOnly("a\nb");
    return "100 windows outlived their deadlines by 7 s, and each has its unread message";
  }

  /**
   * One record needs more heap than the process has. It is within the raised limit, but its parsed
   * tree is far larger.
   */
  static String poison(LocalDeployment deployment) throws Exception {
    deployment.startBroker();
    deployment.configure(
        "pipelines: {p: {from: in, to: out, partitions: 1, limits: {record: 32MB}, steps: [filter: '$exists(message)']}}\n");
    TestKafka kafka = deployment.kafka();
    ChildProcess lull = deployment.startInstance("lull", "-Xmx256m").awaitReady();
    kafka.send(
        "in",
        text(0, "u", "before"),
        TestInput.json(0, "u", "{'message':[" + "{},".repeat(4_000_000) + "{}]}"),
        text(0, "u", "after"));
    for (int crashes = 0; crashes < 3; crashes++) {
      ChildProcess running = lull;
      TestKafka.eventually().until(() -> !running.isAlive());
      assertThat(lull.output()).contains("OutOfMemoryError");
      lull = deployment.startInstance("lull", "-Xmx256m");
    }
    assertThat(kafka.read("out", 2))
        .extracting(out -> out.at("/message"))
        .containsExactly("before", "after");
    assertThat(kafka.read("out.dead", 1))
        .extracting(out -> out.header("lull-error-code"))
        .containsExactly("crashed");
    return "the record went dead after 3 crashes, and its neighbours came out once";
  }

  static String restart(LocalDeployment deployment) throws Exception {
    deployment.startBroker();
    deployment.configure(debounceConfig(6, "silence: 10m"));
    TestKafka kafka = openWindows(deployment);
    ChildProcess lull = deployment.startInstance("lull").awaitReady();
    awaitOpen(kafka);
    long killed = kill(lull);
    deployment.startInstance("lull");
    double seconds = secondsToResume(kafka, killed);
    assertThat(seconds).as("seconds until every partition flushes again").isLessThan(15);
    return "with %d windows open, every partition flushed again %.1f s after kill -9"
        .formatted(OPEN_WINDOWS, seconds);
  }

  static String standby(LocalDeployment deployment) throws Exception {
    deployment.startBroker();
    deployment.configure("kafka: {num.standby.replicas: 1}\n" + debounceConfig(6, "silence: 10m"));
    TestKafka kafka = openWindows(deployment);
    ChildProcess lull = deployment.startInstance("lull").awaitReady();
    deployment.startInstance("standby").awaitReady();
    awaitOpen(kafka);
    return "with %d windows open, a standby flushed every partition %.1f s after kill -9"
        .formatted(OPEN_WINDOWS, secondsToResume(kafka, kill(lull)));
  }

  /** Restarts with a changed file. The static member rejoins without a rebalance. */
  static String changedFile(LocalDeployment deployment) throws Exception {
    deployment.startBroker();
    deployment.configure(debounceConfig(3, "silence: 10s"));
    ChildProcess lull = deployment.startInstance("lull").awaitReady();
    TestKafka kafka = deployment.kafka();
    kafka.send("in", onePerKey(1000, key -> 0L, "a"));
    kafka.awaitProcessedBy("ops.p", "in", 1000);
    lull.kill();
    deployment.configure(
        debounceConfig(3, "silence: 1h")
            .replace("[debounce", "[dedupe: {within: 1h}, debounce")
            .replace("{p:", "{added: {from: a, to: b, steps: []}, p:"));
    deployment.startInstance("lull").awaitReady();
    assertThat(kafka.read("out", 1000))
        .extracting(TestOutput::key)
        .hasSize(1000)
        .doesNotHaveDuplicates();
    return "1000 windows survived kill -9 and a new silence, step and pipeline";
  }

  /**
   * Opens the windows. Some are backdated, so that they fall due one after another for a minute,
   * starting in 20 s.
   */
  private static TestKafka openWindows(LocalDeployment deployment) throws Exception {
    TestKafka kafka = deployment.kafka();
    kafka.create("in", 6);
    long first = System.currentTimeMillis() - 600_000 + 20_000;
    int dueSoon = OPEN_WINDOWS / 10;
    kafka.send(
        "in",
        onePerKey(
            OPEN_WINDOWS + dueSoon,
            key -> key < dueSoon ? first + 6L * key : first + 300_000,
            "an open window's message"));
    return kafka;
  }

  private static void awaitOpen(TestKafka kafka) throws InterruptedException {
    kafka.awaitProcessedBy("ops.p", "in", OPEN_WINDOWS + OPEN_WINDOWS / 10);
    kafka.read("out", 100);
  }

  private static long kill(ChildProcess lull) {
    lull.kill();
    return System.currentTimeMillis();
  }

  /** The time until a {@code read_committed} consumer has a new batch from every partition. */
  private static double secondsToResume(TestKafka kafka, long since) {
    Set<Integer> resumed = new HashSet<>();
    try (var consumer = kafka.cluster.consumer(Map.of())) {
      consumer.assign(TopicScanner.partitions("out", 6));
      while (resumed.size() < 6) {
        consumer
            .poll(Duration.ofMillis(50))
            .forEach(
                record -> {
                  if (record.timestamp() > since + 500) {
                    resumed.add(record.partition());
                  }
                });
        assertThat(System.currentTimeMillis() - since)
            .as("milliseconds without a flush")
            .isLessThan(90_000);
      }
    }
    return (System.currentTimeMillis() - since) / 1000.0;
  }
}
