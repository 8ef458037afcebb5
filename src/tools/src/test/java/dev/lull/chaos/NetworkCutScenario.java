package dev.lull.chaos;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.KafkaNode;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestKafka;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Cuts Lull off from the broker for longer than {@code busyTimeout}, while its bot answers and
 * users go on writing.
 */
final class NetworkCutScenario {
  private static final int KEYS = 20;
  private static final long CUT_MILLIS = 15_000;

  private NetworkCutScenario() {}

  static String run(LocalDeployment deployment) throws Exception {
    int behindProxy = ChildProcess.freePort();
    int proxyPort = ChildProcess.freePort();
    startBroker(deployment, behindProxy, proxyPort);
    TcpProxy proxy = deployment.closeLater(new TcpProxy(proxyPort, behindProxy));
    AtomicBoolean answers = new AtomicBoolean();
    FakeEndpoint bot =
        deployment.closeLater(
            new FakeEndpoint(
                request -> {
                  TestKafka.eventually().untilTrue(answers);
                  request.answer(200, "{'reply':'ok'}");
                }));
    deployment.configure(
        """
        pipelines: {p: {from: in, to: out, partitions: 2, steps: [debounce: {silence: 100ms, whileBusy: hold, busyTimeout: 12s}]}}
        workers: {bot: {from: out, done: in, concurrency: 50, http: {url: '%s'}}}
        """
            .formatted(bot.url()));
    String[] arguments = {
      "run",
      deployment.config().toString(),
      "-b",
      "127.0.0.1:" + proxyPort,
      "--data-dir",
      deployment.folder.resolve("lull").toString()
    };
    ChildProcess lull = deployment.startLull("lull", List.of(), arguments).awaitReady();
    TestKafka kafka = deployment.kafka();
    int turns = 0;
    for (boolean restarts : List.of(false, true)) {
      answers.set(false);
      int calls = bot.requests().size();
      kafka.send("in", OutageScenarios.onePerKey(KEYS, key -> 0L, "before the cut"));
      bot.awaitRequests(calls + KEYS);
      proxy.cut();
      answers.set(true);
      if (restarts) {
        lull.kill();
      }
      TestKafka.awaitWallTime(System.currentTimeMillis() + CUT_MILLIS);
      kafka.send("in", OutageScenarios.onePerKey(KEYS, key -> 0L, "during the cut"));
      proxy.mend();
      if (restarts) {
        lull = deployment.startLull("lull", List.of(), arguments).awaitReady();
      }
      turns += 2 * KEYS;
      assertThat(kafka.read("out.replies", turns))
          .extracting(reply -> reply.at("/batchId"))
          .hasSize(turns)
          .doesNotHaveDuplicates();
    }
    // A worker calls at least once, and the second reply to a batch goes aside.
    assertThat(kafka.read("out.aside", 0)).hasSizeLessThanOrEqualTo(bot.requests().size() - turns);
    return "2 cuts, one with a restart; all " + turns + " replies stand";
  }

  /**
   * The broker has one listener for the scenario's own clients, and one that it advertises under
   * the proxy's port.
   */
  private static void startBroker(LocalDeployment deployment, int behindProxy, int proxyPort)
      throws Exception {
    String controller = "127.0.0.1:" + ChildProcess.freePort();
    String direct = "PLAINTEXT://" + deployment.bootstrapServers();
    Map<String, String> settings =
        Map.of(
            "process.roles", "broker,controller",
            "controller.quorum.voters", "1@" + controller,
            "listeners",
                direct + ",PROXIED://127.0.0.1:" + behindProxy + ",CONTROLLER://" + controller,
            "advertised.listeners", direct + ",PROXIED://127.0.0.1:" + proxyPort,
            "listener.security.protocol.map",
                "PLAINTEXT:PLAINTEXT,PROXIED:PLAINTEXT,CONTROLLER:PLAINTEXT",
            "offsets.topic.replication.factor", "1",
            "transaction.state.log.replication.factor", "1",
            "transaction.state.log.min.isr", "1");
    deployment
        .closeLater(
            new KafkaNode(
                    deployment.folder.resolve("broker"),
                    1,
                    Integer.parseInt(deployment.kafkaPort()),
                    settings)
                .start())
        .awaitListening();
  }
}
