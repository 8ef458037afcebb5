package dev.lull.chaos;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestKafka;
import java.io.IOException;
import java.net.http.HttpRequest.BodyPublishers;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Scenarios that check the gateway's responses while it or its broker is killed. */
final class GatewayScenarios {
  private static final int POSTS = 1000;

  private final int port = ChildProcess.freePort();
  private final int adminPort = ChildProcess.freePort();
  private final TestHttpClient http = new TestHttpClient(port);
  private final ChildProcess broker;

  private GatewayScenarios(LocalDeployment deployment) throws IOException {
    broker = deployment.startBroker();
    deployment.configure(
        """
        http: {port: %d}
        admin: {port: %d}
        webhooks: {w: {to: chat, key: user}}
        pipelines: {chat: {from: chat, to: chat.out, partitions: 2, steps: [debounce: {silence: 300ms}]}}
        """
            .formatted(port, adminPort));
  }

  /** Posts message {@code n}, with an Idempotency-Key if {@code n} is even. */
  private CompletableFuture<TestHttpClient.Reply> post(int n) {
    return http.send(
        "POST",
        "/hooks/w",
        BodyPublishers.ofString("{\"user\":\"k" + n % 20 + "\",\"n\":" + n + "}"),
        n % 2 == 0 ? "Idempotency-Key" : "X-No-Key",
        "" + n);
  }

  private boolean isAccepted(int n) {
    return post(n).handle((reply, thrown) -> reply != null && reply.status() == 202).join();
  }

  /**
   * Requests with an Idempotency-Key are retried until accepted, and then repeated once. The others
   * are sent once.
   */
  static String gatewayKilled(LocalDeployment deployment) throws Exception {
    GatewayScenarios run = new GatewayScenarios(deployment);
    ChildProcess lull = deployment.startInstance("a").awaitReady();
    Set<Integer> accepted = ConcurrentHashMap.newKeySet();
    ExecutorService clients = Executors.newFixedThreadPool(32);
    for (int n = 0; n < POSTS; n++) {
      int number = n;
      clients.execute(
          () -> {
            do {
              if (run.isAccepted(number)) {
                accepted.add(number);
              }
              LockSupport.parkNanos(20_000_000);
            } while (number % 2 == 0 && !(accepted.contains(number) && run.isAccepted(number)));
          });
    }
    await()
        .atMost(Duration.ofMinutes(1))
        .pollInterval(Duration.ofMillis(5))
        .until(() -> accepted.size() > POSTS / 3);
    lull.kill();
    deployment.startInstance("a").awaitReady();
    clients.shutdown();
    assertThat(clients.awaitTermination(2, TimeUnit.MINUTES)).isTrue();
    assertThat(accepted).as("the kill cut some off").hasSizeLessThan(POSTS);
    int found = audit(deployment, accepted);
    return "%d POSTs and a kill: %d got a 202, and each came out once; so did %d whose answer was cut off"
        .formatted(POSTS, accepted.size(), found - accepted.size());
  }

  static String brokerDown(LocalDeployment deployment) throws Exception {
    GatewayScenarios run = new GatewayScenarios(deployment);
    deployment.startInstance("a").awaitReady();
    TestHttpClient admin = new TestHttpClient(run.adminPort);
    assertThat(run.isAccepted(0)).isTrue();
    run.broker.signal("STOP");
    long slowest = run.slowestRejectionMillis();
    run.broker.kill();
    for (int round = 0; round < 3; round++) {
      slowest = Math.max(slowest, run.slowestRejectionMillis());
    }
    assertThat(admin.get("/health/ready").at("/hindrances/kafka")).isNotEmpty();
    assertThat(admin.get("/health/live").status()).isEqualTo(200);
    assertThat(slowest).as("the slowest refusal in ms").isLessThan(3000);
    deployment.startBroker();
    await().atMost(Duration.ofMinutes(2)).until(() -> admin.get("/health/ready").status() == 200);
    Set<Integer> all = IntStream.range(0, 200).map(n -> 2 * n).boxed().collect(Collectors.toSet());
    all.forEach(
        n ->
            await()
                .atMost(Duration.ofMinutes(1))
                .pollDelay(Duration.ZERO)
                .until(() -> run.isAccepted(n)));
    audit(deployment, all);
    return "800 POSTs with the broker hung or dead: each got a 503 within "
        + slowest
        + " ms; sent again afterwards, each came out once";
  }

  /** Sends 200 requests at once, expects a 503 for each, and returns the longest response time. */
  private long slowestRejectionMillis() {
    List<CompletableFuture<Long>> times = new ArrayList<>();
    for (int n = 0; n < 200; n++) {
      long start = System.currentTimeMillis();
      times.add(
          post(2 * n)
              .thenApply(
                  reply -> {
                    assertThat(reply.statusAndError() + " " + reply.header("Retry-After"))
                        .isEqualTo("503 unavailable 1");
                    return System.currentTimeMillis() - start;
                  }));
    }
    return times.stream().mapToLong(CompletableFuture::join).max().orElseThrow();
  }

  private static int audit(LocalDeployment deployment, Set<Integer> accepted)
      throws InterruptedException {
    TestKafka kafka = deployment.kafka();
    Callable<List<Integer>> output =
        () ->
            kafka.read("chat.out", 1).stream()
                .flatMap(out -> out.json().get("messages").valueStream())
                .map(message -> message.at("/value/n").intValue())
                .toList();
    await().atMost(Duration.ofMinutes(2)).until(output, numbers -> numbers.containsAll(accepted));
    // A repeat could still follow.
    Thread.sleep(3000);
    List<Integer> numbers = await().until(output, any -> true);
    assertThat(numbers).doesNotHaveDuplicates();
    return numbers.size();
  }
}
