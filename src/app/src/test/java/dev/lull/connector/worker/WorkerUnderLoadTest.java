package dev.lull.connector.worker;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.step.Header;
import dev.lull.app.instance.Instance;
import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.FakeEndpoint.Request;
import dev.lull.testing.LogCapture;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/**
 * {@code fallback}, {@code maxAge}, {@code fair}, {@code retry.timeouts}, and an operator's pause.
 */
class WorkerUnderLoadTest extends HttpWorkerTestBase {
  @Test
  void theFallbackGetsWhatTheFirstHandlerFailedForGoodAndOnlyItsFailureIsFinal() throws Exception {
    FakeEndpoint first =
        endpoint(
            request -> {
              switch (request.key()) {
                case "fine" -> request.answer(200, "'first'");
                case "flaky" -> request.answer(500, "");
                case "slow" -> new CountDownLatch(1).await();
                default -> request.answer(400, "");
              }
            });
    FakeEndpoint second =
        endpoint(
            request -> request.answer(request.key().equals("hopeless") ? 503 : 200, "'second'"));
    Instance lull =
        worker(
            "url: '" + first.url() + "', timeout: 2s",
            "retry: {attempts: 2, backoff: 1ms, timeouts: false}, fallback: {http: {url: '"
                + second.url()
                + "'}}");
    List<String> keys = List.of("fine", "refused", "flaky", "slow", "hopeless");
    kafka.send("@.in", keys.stream().map(key -> text(0, key, "")).toList(), in -> null);

    assertThat(kafka.read("@.out", 5))
        .extracting(
            out ->
                "%s %d+%d %s"
                    .formatted(
                        out.key(),
                        first.requests(out.key()).size(),
                        second.requests(out.key()).size(),
                        out.at("/value") + out.at("/error")))
        .containsExactlyInAnyOrder(
            "fine 1+0 first",
            "refused 1+1 second",
            "flaky 2+1 second",
            "slow 1+1 second",
            "hopeless 1+2 the endpoint answered 503 (call 3) (fallback): \"second\"");
    assertThat(kafka.read("@.out.dead", 1)).extracting(TestOutput::key).containsExactly("hopeless");
    assertThat(second.requests("refused").get(0).header("Idempotency-Key"))
        .isEqualTo(first.requests("refused").get(0).header("Idempotency-Key"));
    assertThat(count(lull, "lull.worker.fallback.calls")).isEqualTo(5);
  }

  @Test
  void whileTheBreakerIsOpenTheFallbackAnswersAndItsOutputsAreItsOwn() throws Exception {
    ExternalPrograms.require("node");
    FakeEndpoint first = endpoint(request -> request.answer(500, ""));
    worker(
        "url: '" + first.url() + "'",
        "concurrency: 1, breaker: {failures: 1, openFor: 10m}, fallback: {script: {outputs: @.side, onMessage: return msg}}");
    kafka.send("@.in", numbered(6, 3), in -> 0);
    assertThat(kafka.read("@.out", 6)).noneMatch(out -> out.json().has("error"));
    assertThat(kafka.read("@.side", 6)).hasSize(6);
    assertThat(first.requests()).hasSize(1);
  }

  @Test
  void anOldRecordExpiresWithoutACallAlsoWhileItWaitsForAnOpenBreaker() throws Exception {
    kafka.create("@.in", 1);
    FakeEndpoint bot =
        endpoint(request -> request.answer(request.key().equals("waits") ? 500 : 200, "1"));
    worker(
        "url: '" + bot.url() + "'",
        "maxAge: 1h, done: @.done, breaker: {failures: 1, openFor: 10m}");
    long hourAgo = System.currentTimeMillis() - 3_600_000;
    kafka.send("@.in", text(hourAgo - 1, "old", "yesterday"), text(0, "new", "today"));
    kafka.read("@.out", 2);
    kafka.send("@.in", text(System.currentTimeMillis() - 3_598_500, "waits", "soon too old"));

    assertThat(kafka.read("@.out.aside", 2))
        .extracting(out -> out.at("/reason") + " " + out.at("/value/message"))
        .containsExactly("expired yesterday", "expired soon too old");
    assertThat(kafka.read("@.done", 3))
        .extracting(out -> out.key() + " " + out.at("/error") + out.at("/reply"))
        .contains("old expired", "new 1", "waits expired");
    assertThat(bot.requests("old")).isEmpty();
    assertThat(kafka.read("@.out.dead", 0)).isEmpty();
  }

  @Test
  void aHealthyRecordIsAnsweredInTheFirstTrialBehindManyThatFail() throws Exception {
    kafka.create("@.in", 1);
    kafka.send("@.in", numbered(200, 200), in -> 0);
    kafka.send("@.in", text(0, "healthy", "hi"));
    FakeEndpoint bot =
        endpoint(request -> request.answer(request.key().equals("healthy") ? 200 : 500, "1"));
    worker(
        "url: '" + bot.url() + "'",
        "concurrency: 1, retry: {backoff: 10m, maxBackoff: 10m}, breaker: {openFor: 500ms}");
    assertThat(kafka.read("@.out", 1).get(0).key()).isEqualTo("healthy");
    assertThat(bot.requests().get(5).key()).isEqualTo("healthy");
  }

  @Test
  void withFairAnotherTenantIsCalledNextAfterTheCallInFlight() throws Exception {
    CountDownLatch allRead = new CountDownLatch(1);
    FakeEndpoint bot =
        endpoint(
            request -> {
              allRead.await();
              request.answer(200, "1");
            });
    Instance lull = worker("url: '" + bot.url() + "'", "concurrency: 1, fair: {by: org.id}");
    kafka.send(
        "@.in",
        IntStream.range(0, 20).mapToObj(n -> json(0, "k" + n, "{'org':{'id':1}}")).toList(),
        in -> 0);
    bot.awaitRequests(1);
    kafka.send(
        "@.in", List.of(json(0, "single", "{'org':{'id':2}}"), json(0, "nobody", "{}")), in -> 0);
    TestKafka.eventually()
        .until(() -> lull.meters().get("lull.worker.unfinished").gauge().value() == 22);
    allRead.countDown();
    assertThat(bot.awaitRequests(22))
        .extracting(Request::key)
        .startsWith("k0", "single", "nobody", "k1");
  }

  @Test
  void aPauseHoldsEveryCopyAndOutlastsARestart() throws Exception {
    LogCapture logs = closeLater(new LogCapture());
    FakeEndpoint bot = endpoint(request -> request.answer(200, "1"));
    String http = "url: '" + bot.url() + "'";
    String more = "done: @.done, keepalive: 50ms";
    Instance first = worker(http, more);
    Instance second = worker(http, more);
    TestHttpClient admin = new TestHttpClient(first.adminUrl());
    assertThat(admin.post("/api/workers/other/pause", "").statusAndError())
        .isEqualTo("404 not_found");
    assertThat(admin.post("/api/workers/w/pause", "").at("/paused")).isEqualTo("true");
    assertThat(admin.get("/api/overview").at("/services/0/paused")).isEqualTo("true");
    assertThat(admin.get("/health/ready").status()).isEqualTo(200);
    TestKafka.eventually()
        .until(() -> second.meters().get("lull.worker.paused").gauge().value() == 1);
    assertThat(logs.lines())
        .filteredOn(line -> line.startsWith("WARN The worker w is paused by an operator"))
        .hasSize(2);
    kafka.send("@.in", numbered(10, 10), in -> null);
    assertThat(kafka.read("@.done", 20))
        .extracting(out -> out.header(Header.SIGNAL))
        .containsOnly("keepalive");
    first.close();
    second.close();

    Instance restarted = worker(http, more);
    TestKafka.eventually()
        .until(() -> restarted.meters().get("lull.worker.unfinished").gauge().value() == 10);
    assertThat(bot.requests()).isEmpty();
    admin = new TestHttpClient(restarted.adminUrl());
    assertThat(admin.post("/api/workers/w/resume", "").at("/paused")).isEqualTo("false");
    assertThat(admin.get("/api/overview").at("/services/0/paused")).isEqualTo("false");
    assertThat(kafka.read("@.out", 10)).hasSize(10);
  }
}
