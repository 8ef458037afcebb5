package dev.lull.streams;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static dev.lull.testing.TestKafka.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.app.instance.Instance;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.streams.speedup.SpeedUp;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code lull run} without the consumer of its own: with the speed-ups off, or by the protocol. */
class PublicHostTest extends BrokerTestBase {
  private static final String KEYED =
      """
      kafka: {group.protocol: %s}
      pipelines: {p: {from: '@.in', to: '@.out', key: user, partitions: 2, steps: [%s]}}
      """;

  @AfterEach
  void turnSpeedUpsOn() {
    System.clearProperty(SpeedUp.SETTING);
  }

  private static TestInput message(long time, String user, String text) {
    return json(time, null, "{'user':'%s','message':'%s'}".formatted(user, text));
  }

  @ParameterizedTest
  @CsvSource({"off, classic", "on, streams"})
  void aBacklogIsCutAsLiveAndItsLastWindowOutlivesAChangedFile(String speedUps, String protocol)
      throws Exception {
    System.setProperty(SpeedUp.SETTING, speedUps);
    long start = System.currentTimeMillis() - 300 * 3_600_000L;
    List<TestInput> backlog = new ArrayList<>();
    List<String> expected = new ArrayList<>();
    for (int burst = 0; burst < 100; burst++) {
      long time = start + burst * 7_200_000L;
      backlog.add(message(time, "ada", burst + "a"));
      backlog.add(message(time + 1, "ada", burst + "b"));
      expected.add(burst + "a\n" + burst + "b");
    }
    backlog.add(message(0, "ada", "open"));
    expected.add("open\nnow");
    kafka.create("@.in", 2, "retention.ms=-1");
    kafka.send("@.in", backlog, record -> (int) (record.time() % 2));

    try (Instance unused =
        kafka.run(folder, KEYED.formatted(protocol, "debounce: {silence: 1h}"))) {
      kafka.read("@.out", 100);
      awaitNoTransactions();
    }
    String changed = "dedupe: {within: 1h}, debounce: {silence: 1h, keywords: [now]}";
    if (protocol.equals("streams")) {
      assertThatThrownBy(() -> runAndStop(protocol, changed))
          .hasMessageContaining("run one once with group.protocol=classic");
      runAndStop("classic", changed);
    }
    run(KEYED, protocol, changed);
    kafka.send("@.in", message(0, "ada", "now"));

    assertThat(kafka.read("@.out", 101))
        .extracting(batch -> batch.at("/fullMessage"))
        .containsExactlyElementsOf(expected);
  }

  @ParameterizedTest
  @ValueSource(strings = {"on", "off"})
  void anIdlePartitionMakesNoTransactionsAndKeepsItsClockNearTheWallClock(String speedUps)
      throws Exception {
    System.setProperty(SpeedUp.SETTING, speedUps);
    kafka.create("@.in", 1);
    run(
        "pipelines: {p: {from: '@.in', to: '@.out', steps: [debounce: {silence: 1h, keywords: [now]}]}}");
    kafka.send("@.in", text(0, "bob", "open"));
    kafka.awaitProcessed("p", "@.in", 1);
    long idleSince = System.currentTimeMillis();
    awaitNoTransactions();

    kafka.send("@.in", text(1000, "ada", "from a slow clock"), text(1000, "ada", "now"));

    TestOutput batch = kafka.read("@.out", 1).get(0);
    assertThat(batch.at("/fullMessage")).isEqualTo("from a slow clock\nnow");
    assertThat(Instant.parse(batch.at("/firstAt"))).isAfter(Instant.ofEpochMilli(idleSince));
  }

  @Test
  void theStreamsProtocolRefusesInputsOfDifferentSizes() throws Exception {
    kafka.create("@.a", 1);
    kafka.create("@.b", 2);

    assertThatThrownBy(
            () ->
                run(
                    "kafka: {group.protocol: streams}\npipelines: {p: {from: ['@.a', '@.b'], to: '@.out', steps: []}}"))
        .hasMessageContainingAll(
            "need the same number of partitions", kafka.expandName("@.a=1, @.b=2"));
  }

  private void runAndStop(String protocol, String steps) throws InterruptedException {
    try (Instance lull =
        Instance.start(
            TestConfigs.of(kafka.expandName("application: @\n" + KEYED.formatted(protocol, steps))),
            new KafkaCluster(kafka.cluster.servers(), Map.of("group.protocol", protocol)),
            Instance.Options.withFreeAdminPort(folder, false))) {
      lull.awaitReady();
    }
  }

  private void awaitNoTransactions() {
    long[] before = {-1};
    eventually()
        .during(Duration.ofSeconds(2))
        .until(
            () -> {
              long last = before[0];
              before[0] = kafka.sumOfEndOffsets("__transaction_state");
              return last == before[0];
            });
  }
}
