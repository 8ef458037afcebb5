package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Measures how long one tenant's single message waits behind another's burst. Two workers read the
 * same topic, one with {@code fair} and one without.
 */
final class FairBench {
  private static final int BURST = 60;
  private static final int CONCURRENCY = 4;
  private static final int CALL_MILLIS = 1000;
  private static final int ROUNDS = 3;

  private FairBench() {}

  static void run(LocalDeployment deployment, TestKafka kafka) throws Exception {
    FakeEndpoint.RequestHandler slow =
        request -> {
          Thread.sleep(CALL_MILLIS);
          request.answer(200, "1");
        };
    FakeEndpoint plain = deployment.closeLater(new FakeEndpoint(slow));
    FakeEndpoint fair = deployment.closeLater(new FakeEndpoint(slow));
    deployment.configure(
        "fair",
        """
        workers:
          plain: {from: tenants, concurrency: %1$d, http: {url: '%2$s'}}
          fair: {from: tenants, concurrency: %1$d, http: {url: '%3$s'}, fair: {by: tenant}}
        """
            .formatted(CONCURRENCY, plain.url(), fair.url()));
    ChildProcess lull = deployment.startInstance("fair").awaitReady();
    long[] sentAt = new long[ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
      int before = round * (BURST + 1);
      kafka.send(
          "tenants",
          IntStream.range(0, BURST)
              .mapToObj(n -> TestInput.json(0, "k" + n, "{'tenant':'big'}"))
              .toList(),
          in -> null);
      // The worst moment to arrive: every slot has just been taken.
      plain.awaitRequests(before + CONCURRENCY);
      fair.awaitRequests(before + CONCURRENCY);
      sentAt[round] = System.currentTimeMillis();
      kafka.send("tenants", TestInput.json(0, "single", "{'tenant':'small'}"));
      kafka.awaitProcessedBy("fair.worker.plain", "tenants", before + BURST + 1);
      kafka.awaitProcessedBy("fair.worker.fair", "tenants", before + BURST + 1);
    }
    lull.stop();
    report("without", plain, sentAt);
    report("with", fair, sentAt);
  }

  private static void report(String label, FakeEndpoint endpoint, long[] sentAt) {
    assertThat(endpoint.requests()).as("calls").hasSize(ROUNDS * (BURST + 1));
    List<FakeEndpoint.Request> singles = endpoint.requests("single");
    long[] waits =
        IntStream.range(0, ROUNDS)
            .mapToLong(round -> singles.get(round).at() - sentAt[round])
            .sorted()
            .toArray();
    printLine(
        "%-9s %-9s %,9d ms (%,d to %,d) until the single message's call, behind %d calls of %d ms in %d slots",
        "fair",
        label,
        waits[ROUNDS / 2],
        waits[0],
        waits[ROUNDS - 1],
        BURST,
        CALL_MILLIS,
        CONCURRENCY);
  }
}
