package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.sun.net.httpserver.HttpServer;
import dev.lull.api.json.Json;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;

/**
 * Measures a worker with a concurrency of 500 and a backlog of a million records, against an
 * endpoint that takes 200 ms.
 */
final class WorkerBench {
  private static final int RECORDS = 1_000_000;
  private static final int CONCURRENCY = 500;
  private static final int CALL_MILLIS = 200;

  private final BitSet called = new BitSet();
  private final AtomicLong calls = new AtomicLong();
  private volatile int callMillis = CALL_MILLIS;

  private WorkerBench() {}

  static void run(LocalDeployment deployment, TestKafka kafka) throws Exception {
    new WorkerBench().measure(deployment, kafka);
  }

  private void measure(LocalDeployment deployment, TestKafka kafka) throws Exception {
    kafka.create("calls", Workload.PARTITIONS);
    for (int from = 0; from < RECORDS; from += 50_000) {
      kafka.send(
          "calls",
          IntStream.range(from, from + 50_000)
              .mapToObj(n -> TestInput.json(0, "k" + n % 50_000, "{'n':" + n + "}"))
              .toList(),
          in -> null);
    }
    HttpServer endpoint = serve(deployment);
    deployment.configure(
        "calls",
        "workers: {w: {from: calls, to: calls.out, concurrency: %d, http: {url: 'http://127.0.0.1:%d'}}}"
            .formatted(CONCURRENCY, endpoint.getAddress().getPort()));
    ChildProcess lull = deployment.startInstance("calls", "-Xmx256m").awaitReady();
    Thread.sleep(30_000);
    double[] rates = Bench.sampleRates(calls::get);
    List<Long> heaps = new ArrayList<>(List.of(lull.liveHeapMiB()));
    // The rest of the backlog goes through as fast as it can.
    callMillis = 0;
    for (int quarter = 1; quarter <= 4; quarter++) {
      long expected = quarter * (RECORDS - 20_000L) / 4;
      await().atMost(Duration.ofMinutes(5)).until(() -> calls.get() >= expected);
      heaps.add(lull.liveHeapMiB());
    }
    kafka.awaitProcessedBy("calls.worker.w", "calls", RECORDS);
    lull.stop();
    assertThat(called.cardinality()).as("records called").isEqualTo(RECORDS);
    assertThat(calls).as("calls").hasValue(RECORDS);
    printLine(
        "%-9s %-9s %,9.0f calls/s (%,.0f to %,.0f), %.2f of the ideal; live heap along the backlog %s MiB",
        "worker",
        "lull",
        rates[2],
        rates[0],
        rates[4],
        rates[2] / (CONCURRENCY * 1000.0 / CALL_MILLIS),
        heaps);
  }

  /**
   * Responses are scheduled on a timer, because a thread per call would take CPU from the worker.
   */
  private HttpServer serve(LocalDeployment deployment) throws IOException {
    System.setProperty("sun.net.httpserver.nodelay", "true");
    System.setProperty("sun.net.httpserver.maxIdleConnections", "2000");
    ScheduledExecutorService scheduler = ServiceThreads.timer("endpoint");
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 1000);
    server.createContext(
        "/",
        exchange -> {
          byte[] body = exchange.getRequestBody().readAllBytes();
          Callable<Void> answer =
              () -> {
                called.set(Json.trusted(body).tree().get("n").intValue());
                calls.incrementAndGet();
                exchange.sendResponseHeaders(200, body.length);
                exchange.getResponseBody().write(body);
                exchange.close();
                return null;
              };
          var unused = scheduler.schedule(answer, callMillis, TimeUnit.MILLISECONDS);
        });
    server.start();
    deployment.<AutoCloseable>closeLater(() -> server.stop(0));
    return server;
  }
}
