package dev.lull.connector.worker;

import static dev.lull.testing.TestInput.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.step.Header;
import dev.lull.cli.CommandResult;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.FakeEndpoint.Request;
import dev.lull.testing.TestOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class FailingEndpointTest extends HttpWorkerTestBase {
  @Test
  void eachKindOfBadEndpointHasABoundedAndExplainedOutcomeWhileOtherKeysFlow() throws Exception {
    FakeEndpoint bot = closeLater(new FakeEndpoint(FailingEndpointTest::misbehave));
    worker(
        "url: '" + bot.url() + "', timeout: 1s, maxResponse: 64KiB",
        FAST_RETRY + ", done: @.done, breaker: {failures: 20}");
    Map<String, String> expected = new HashMap<>();
    expected.put("hangs", "3 timeout no whole answer came within 1000 ms");
    expected.put("drips", "3 timeout no whole answer came within 1000 ms");
    expected.put("resets", "3 invalid_response the connection ended without a whole HTTP answer");
    expected.put("busy", "3 http_status the endpoint answered 429");
    expected.put("garbage", "1 invalid_response the answer is not the JSON");
    expected.put("floods", "1 too_large the answer is larger than 65536 bytes");
    expected.put("refuses", "1 http_status the endpoint answered 400: {\"why\":\"no\"}");
    expected.put(
        "redirects", "1 http_status the endpoint answered 302, and no redirect is followed");
    kafka.send(
        "@.in",
        Stream.concat(
                expected.keySet().stream().map(key -> text(0, key, key)), numbered(30, 3).stream())
            .toList(),
        in -> 0);

    for (TestOutput dead : kafka.read("@.out.dead", expected.size())) {
      List<Request> calls = bot.requests(dead.key());
      assertThat(
              calls.size() + " " + dead.header("lull-error-code") + " " + dead.header("lull-error"))
          .startsWith(expected.get(dead.key()));
      assertThat(calls.stream().map(call -> call.header("Idempotency-Key")).distinct()).hasSize(1);
      assertThat(dead.at("/message")).isEqualTo(dead.key());
    }
    List<TestOutput> results =
        kafka.read("@.out", 38).stream().sorted(Comparator.comparing(TestOutput::time)).toList();
    assertThat(results)
        .filteredOn(out -> out.json().has("error"))
        .extracting(TestOutput::key)
        .containsExactlyInAnyOrderElementsOf(expected.keySet());
    assertThat(results.subList(36, 38))
        .extracting(TestOutput::key)
        .containsExactlyInAnyOrder("hangs", "drips");
    assertThat(kafka.read("@.done", 38))
        .filteredOn(out -> out.header("lull-signal").equals("done") && out.json().has("error"))
        .hasSize(8);
  }

  private static void misbehave(Request request) throws Exception {
    switch (request.key()) {
      case "hangs" -> new CountDownLatch(1).await();
      case "resets" -> throw new IOException("reset");
      case "busy" -> request.answer(429, "");
      case "garbage" -> request.answer(200, "{not json");
      case "refuses" -> request.answer(400, "{'why':'no'}");
      case "redirects" -> request.answer(302, "", "Location", "/elsewhere");
      case "floods", "drips" -> {
        OutputStream out = request.stream("application/json");
        while (true) {
          out.write(new byte[request.key().equals("floods") ? 8192 : 1]);
          out.flush();
          Thread.sleep(5);
        }
      }
      default -> request.answer(200, "{}");
    }
  }

  @Test
  void aResponseThatIsNotHttpIsAFailure() throws Exception {
    ServerSocket server = closeLater(new ServerSocket(0, 10, InetAddress.getLoopbackAddress()));
    worker("url: 'http://127.0.0.1:" + server.getLocalPort() + "'", "retry: {attempts: 1}");
    kafka.send("@.in", text(0, "u", "a"));
    closeLater(server.accept()).getOutputStream().write("\0\1 SSH-2.0\r\n\r\n".getBytes(UTF_8));
    assertThat(kafka.read("@.out.dead", 1).get(0).header("lull-error-code"))
        .isEqualTo("invalid_response");
  }

  @Test
  void retryAfterIsObeyedUpToItsCap() throws Exception {
    Map<String, String> retryAfter =
        Map.of("seconds", "1", "date", "Fri, 31 Dec 9999 23:59:59 GMT");
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request ->
                    request.answer(
                        request.header("Lull-Attempt").equals("1") ? 429 : 200,
                        "",
                        "Retry-After",
                        retryAfter.get(request.key()))));
    worker("url: '" + bot.url() + "'", "retry: {backoff: 1ms, maxRetryAfter: 1500ms}");
    kafka.send("@.in", text(0, "seconds", "a"), text(0, "date", "b"));
    assertThat(kafka.read("@.out", 2)).noneMatch(out -> out.json().has("error"));
    Map.of("seconds", 1000, "date", 1500)
        .forEach(
            (key, minMillis) ->
                assertThat(bot.requests(key).get(1).at() - bot.requests(key).get(0).at())
                    .isGreaterThanOrEqualTo(minMillis));
  }

  @Test
  void anOutagePausesTheEndpointAndSpendsNoAttempts() throws Exception {
    AtomicBoolean isUp = new AtomicBoolean();
    FakeEndpoint bot =
        closeLater(new FakeEndpoint(request -> request.answer(isUp.get() ? 200 : 500, "")));
    worker(
        "url: '" + bot.url() + "'",
        "concurrency: 1, retry: {attempts: 2, backoff: 200ms}, breaker: {failures: 2, openFor: 100ms}");
    kafka.send("@.in", numbered(3, 3), in -> 0);
    List<Request> calls = bot.awaitRequests(12);
    isUp.set(true);
    assertThat(kafka.read("@.out", 3)).noneMatch(out -> out.json().has("error"));
    assertThat(calls.get(11).at() - calls.get(1).at()).as("ten pauses").isGreaterThanOrEqualTo(990);
  }

  @Test
  void anOutageLongerThanBreakerPatienceDeadLettersTheRecordAndRedriveRetriesIt() throws Exception {
    int port = ChildProcess.freePort();
    String yaml =
        "workers: {w: {from: @.in, to: @.out, http: {url: 'http://127.0.0.1:"
            + port
            + "'}, "
            + FAST_RETRY
            + ", breaker: {failures: 1, openFor: 50ms, patience: 300ms}}}";
    run(yaml);
    kafka.send("@.in", text(0, "u", "a"));
    assertThat(kafka.read("@.out.dead", 1).get(0).header("lull-error-code"))
        .isEqualTo("unreachable");
    FakeEndpoint bot = closeLater(new FakeEndpoint(port, request -> request.answer(200, "'late'")));
    assertThat(
            CommandResult.lull(
                    "redrive", kafka.config(folder, yaml), "w", "-b", kafka.cluster.servers())
                .success())
        .startsWith("redrove 1");
    List<TestOutput> results = kafka.read("@.out", 2);
    assertThat(results.get(1).at("/value")).isEqualTo("late");
    assertThat(bot.requests().get(0).header("Idempotency-Key")).isEqualTo(results.get(0).at("/id"));
    assertThat(results.get(1).header(Header.INGRESS))
        .as("no repeat of the error")
        .isNotEqualTo(results.get(0).header(Header.INGRESS));
  }

  @Test
  void endpointsShareTheLoadAndCoverForOneThatIsDown() throws Exception {
    FakeEndpoint one = closeLater(new FakeEndpoint(request -> request.answer(200, "1")));
    FakeEndpoint two = closeLater(new FakeEndpoint(request -> request.answer(200, "2")));
    worker(
        "url: ['%s', 'http://127.0.0.1:%d', '%s']"
            .formatted(one.url(), ChildProcess.freePort(), two.url()),
        "retry: {attempts: 1}");
    kafka.send("@.in", numbered(60, 6), in -> null);
    assertThat(kafka.read("@.out", 60)).extracting(out -> out.at("/value")).containsOnly("1", "2");
  }
}
