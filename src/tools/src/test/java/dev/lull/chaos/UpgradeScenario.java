package dev.lull.chaos;

import static dev.lull.testing.LocalDeployment.printLine;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestKafka;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A rolling upgrade of two instances under traffic, from the last release to this checkout. */
final class UpgradeScenario {
  private static final String RELEASE_COMMIT = "2600bb5";
  private static final List<String> PIPELINES = List.of("chat", "parts", "asks", "turns");

  /** The busy timeout outlasts the audit, so a turn that is never freed shows as lost messages. */
  private static final String TURNS =
      """
        turns: {from: turns, to: turns.out, partitions: 4, steps: [debounce: {silence: 400ms, maxMessages: 40, whileBusy: hold, busyTimeout: 1h}]}
      workers:
        bot: {from: turns.out, http: {url: '%s'}, concurrency: 100, done: turns}
      """;

  private UpgradeScenario() {}

  static String run(LocalDeployment deployment, long seed) throws Exception {
    Release release = Release.build(RELEASE_COMMIT);
    deployment.startBroker();
    FakeEndpoint bot =
        deployment.closeLater(
            new FakeEndpoint(
                request -> {
                  Thread.sleep(300);
                  request.answer(200, "'ok'");
                }));
    deployment.configure(NumberedTraffic.PIPELINES.formatted("3m") + TURNS.formatted(bot.url()));
    List<ChildProcess> instances = new ArrayList<>();
    for (int number = 0; number < 2; number++) {
      instances.add(release.startInstance(deployment, "lull" + number, Map.of()).awaitReady());
    }
    TestKafka kafka = deployment.kafka();
    try (NumberedTraffic traffic = new NumberedTraffic(kafka, seed, 500, PIPELINES)) {
      awaitProgress(kafka, bot);
      for (int number = 0; number < 2; number++) {
        printLine("  upgrading lull%d at %d messages", number, traffic.count());
        assertThat(instances.get(number).stop()).as("the exit code after SIGTERM").isZero();
        instances.set(
            number,
            deployment.startInstance("lull" + number, SoakScenario.SMALL_JVM_OPTIONS).awaitReady());
        awaitProgress(kafka, bot);
      }
      MessageAudit.Result result = traffic.audit(Duration.ofMinutes(2));
      instances.forEach(instance -> assertThat(instance.isAlive()).as(instance.output()).isTrue());
      assertThat(result.isClean()).as("%s", result).isTrue();
      return "two instances rolled from %s, %s; %d calls of the worker"
          .formatted(RELEASE_COMMIT, result, bot.requests().size());
    }
  }

  /**
   * Waits until every pipeline and the worker have done some work with the instances as they are.
   */
  private static void awaitProgress(TestKafka kafka, FakeEndpoint bot) throws Exception {
    int calls = bot.requests().size();
    for (String pipeline : PIPELINES) {
      long before = kafka.sumOfEndOffsets(pipeline + ".out");
      await()
          .atMost(Duration.ofMinutes(2))
          .until(() -> kafka.sumOfEndOffsets(pipeline + ".out") > before + 100);
    }
    await().atMost(Duration.ofMinutes(2)).until(() -> bot.requests().size() > calls + 100);
  }
}
