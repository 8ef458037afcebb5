package dev.lull.connector.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.Json;
import dev.lull.app.instance.Instance;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestHttpClient.Reply;
import dev.lull.testing.TestKafka;
import java.io.OutputStream;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StatusTest extends BrokerTestBase {
  private static final String WEBHOOK_PATH = "/hooks/w";

  private Instance instance;

  private TestHttpClient start(String webhook, String steps, String worker) throws Exception {
    int port = ChildProcess.freePort();
    instance =
        run(
            "http: {port: %d}\nwebhooks: {w: {to: @.in, key: user, %s}}\npipelines: {p: {from: @.in, to: @.out, partitions: 2, steps: [%s]}}\n%s",
            port,
            webhook,
            steps,
            worker.isEmpty() ? "" : "workers: {bot: {from: @.out, " + worker + "}}");
    return new TestHttpClient(port);
  }

  private static String postMessage(
      TestHttpClient http, String user, String message, String... headers) {
    return http.post(
            WEBHOOK_PATH,
            "{'user':'" + user + "','id':'" + message + "','message':'" + message + "'}",
            headers)
        .at("/statusUrl");
  }

  private static String awaitFinalStatus(
      TestHttpClient http, String statusUrl, String... pointers) {
    Reply reply = http.get(statusUrl + "?wait=1m");
    return Stream.concat(Stream.of("/status"), Stream.of(pointers))
        .map(reply::at)
        .collect(Collectors.joining(" "));
  }

  @Test
  void threePostsBecomeOneCallAndEachStatusShowsItsReplyOnEitherInstance() throws Exception {
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request ->
                    request.answer(
                        request.header("Lull-Attempt").equals("1") ? 503 : 200,
                        "{'said':" + request.json().get("fullMessage") + "}")));
    String steps = "debounce: {silence: 1h, maxMessages: 3, separator: +, whileBusy: hold}";
    String worker =
        "done: @.in, reply: said, retry: {backoff: 1ms}, http: {url: '" + bot.url() + "'}";
    List<TestHttpClient> both =
        List.of(
            start("auth: {bearer: t}", steps, worker), start("auth: {bearer: t}", steps, worker));
    String[] login = {"Authorization", "Bearer t"};
    List<String> urls = new ArrayList<>();
    for (int n = 0; n < 3; n++) {
      urls.add(postMessage(both.get(n % 2), "u", "m" + n, login));
      assertThat(both.get((n + 1) % 2).get(urls.get(n), login).statusAndError())
          .as("known to the other at once")
          .isEqualTo("200");
    }
    for (TestHttpClient http : both) {
      for (String url : urls) {
        Reply reply = http.get(url + "?wait=1m", login);
        assertThat(Stream.of("/status", "/response", "/retryCount", "/error").map(reply::at))
            .containsExactly("completed", "m0+m1+m2", "1", "null");
        assertThat(http.get(url).statusAndError()).isEqualTo("401 missing_bearer");
      }
    }
    assertThat(bot.requests().stream().map(request -> request.header("Idempotency-Key")).distinct())
        .hasSize(1);
  }

  @Test
  void aRepeatedIdempotencyKeyIsDeduplicatedForEachCaller() throws Exception {
    TestHttpClient http =
        start(
            "auth: {basic: [{username: a, password: p}, {username: b, password: p}]}",
            "debounce: {silence: 1h, maxMessages: 2, separator: +}",
            "");
    String[] first = {"Authorization", "Basic YTpw", "Idempotency-Key", "1"};
    String url = postMessage(http, "u", "one", first);
    assertThat(postMessage(http, "u", "one", first)).isEqualTo(url);
    assertThat(postMessage(http, "u", "two", "Authorization", "Basic Yjpw", "Idempotency-Key", "1"))
        .isNotEqualTo(url);
    assertThat(http.get(url + "?wait=1m", first).at("/response/fullMessage")).isEqualTo("one+two");
    assertThat(http.post(WEBHOOK_PATH, "{'user':'u'}", first).at("/status")).isEqualTo("completed");
    kafka.read("@.out.aside", 2);
    assertThat(http.get(url, first).at("/status")).isEqualTo("completed");
  }

  @Test
  void everyWayThatAMessageCanEndIsAStatus() throws Exception {
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request ->
                    request.answer(request.key().equals("refused") ? 400 : 200, "'inner words'")));
    TestHttpClient http =
        start(
            "",
            "map: \"message = 'dead' ? $error('x') : $\", debounce: {silence: 1h, cancelWords: stop, keywords: go, whileBusy: hold, busyTimeout: 1s}",
            "http: {url: '" + bot.url() + "'}");
    String cancelled = postMessage(http, "a", "hello");
    assertThat(http.get(cancelled + "?wait=200ms").at("/status")).isEqualTo("pending");
    postMessage(http, "a", "stop");
    assertThat(awaitFinalStatus(http, cancelled, "/error")).isEqualTo("aside cancelled");
    assertThat(awaitFinalStatus(http, postMessage(http, "b", "dead"), "/error"))
        .isEqualTo("error expression_failed");
    String refused = postMessage(http, "refused", "go");
    assertThat(awaitFinalStatus(http, refused, "/error"))
        .isEqualTo("error the endpoint answered 400");
    TestKafka.eventually().until(() -> awaitFinalStatus(http, refused).equals("timeout"));
    assertThat(http.get(refused + "?wait=soon").statusAndError())
        .isEqualTo("400 invalid_request wait");
  }

  @Test
  void aWorkerThatBeginsAfterTheTimeoutDoesNotReopenTheRequest() throws Exception {
    TestHttpClient http =
        start("", "debounce: {silence: 1h, keywords: go, whileBusy: hold, busyTimeout: 100ms}", "");
    String url = postMessage(http, "u", "go");
    assertThat(awaitFinalStatus(http, url)).isEqualTo("timeout");
    run("workers: {late: {from: @.out, exec: cat, done: @.in}}");
    kafka.read("@.out.aside", 1);
    // An unknown id gets its 404 only after the gateway has read the topic to its end.
    http.get("/requests/w_" + "0".repeat(32));
    assertThat(http.get(url).at("/status")).isEqualTo("timeout");
    assertThat(http.get(url).at("/error")).endsWith("a later one went aside");
  }

  @Test
  void aWorkerReadingAWebhooksTopicSendsADuplicateWithTheSameIdempotencyKey() throws Exception {
    FakeEndpoint bot = closeLater(new FakeEndpoint(request -> request.answer(200, "1")));
    int port = ChildProcess.freePort();
    run(
        "http: {port: %d}\nwebhooks: {w: {to: @.in, key: user}}\nworkers: {bot: {from: @.in, http: {url: '%s'}}}",
        port, bot.url());
    Stream.of("u", "u", "v")
        .forEach(user -> postMessage(new TestHttpClient(port), user, "hi", "Idempotency-Key", "1"));
    assertThat(bot.awaitRequests(3).stream().map(call -> call.header("Idempotency-Key")).distinct())
        .hasSize(2);
  }

  @Test
  void aStaleReplyIsNoResponseAndABotWithoutAWorkerCanAnswer() throws Exception {
    TestHttpClient http =
        start("", "debounce: {silence: 1h, keywords: go, whileBusy: supersede}", "");
    String first = postMessage(http, "u", "go");
    kafka.read("@.out", 1);
    String second = postMessage(http, "u", "go on");
    http.post(WEBHOOK_PATH + "/signals/done", "{'user':'u','reply':'stale'}");
    kafka.read("@.out", 2);
    assertThat(http.get(first + "?wait=200ms").at("/status")).isEqualTo("processing");
    http.post(WEBHOOK_PATH + "/signals/done", "{'user':'u','reply':'final'}");
    assertThat(Stream.of(first, second).map(url -> awaitFinalStatus(http, url, "/response")))
        .containsOnly("completed final");
  }

  @Test
  void serverSentEventsCarryTheChunksAndChunkTextCannotForgeAnEvent() throws Exception {
    CountDownLatch chunkReceived = new CountDownLatch(1);
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request -> {
                  OutputStream out = request.stream("text/event-stream");
                  out.write(
                      "data: {\"t\":\"a\\n\\nevent: forged\\r\\ndata: x\"}\n\n".getBytes(UTF_8));
                  out.flush();
                  chunkReceived.await();
                  out.write("data: {\"t\":\"b\"}\n\n".getBytes(UTF_8));
                }));
    TestHttpClient http =
        start(
            "",
            "debounce: {silence: 1h, keywords: go}",
            "http: {url: '" + bot.url() + "', chunkText: t}");
    String url = postMessage(http, "u", "hi");
    HttpRequest request =
        HttpRequest.newBuilder(URI.create(http.base() + url))
            .header("Accept", "text/event-stream")
            .build();
    List<String> events = new ArrayList<>();
    for (String line :
        (Iterable<String>)
            http.client().send(request, HttpResponse.BodyHandlers.ofLines()).body()::iterator) {
      assertThat(line).matches("|:|event: (status|chunk)|data: \\{.*}");
      if (line.startsWith("data: ")) {
        JsonNode data = Json.trusted(line.substring(6).getBytes(UTF_8)).tree();
        events.add(data.path("status").asText(data.path("data").asText()));
        if (events.size() == 1) {
          postMessage(http, "u", "go");
        } else if (data.has("data")) {
          chunkReceived.countDown();
        }
      }
    }
    assertThat(events)
        .containsExactly(
            "pending", "processing", "a\n\nevent: forged\r\ndata: x", "b", "completed");
    assertThat(http.get(url, "Accept", "text/event-stream").body())
        .contains("event: chunk")
        .endsWith("\"error\":null}\n\n");
  }

  @Test
  void hundredsOfLongPollsHoldNoThreadAndAStopAnswersThem() throws Exception {
    TestHttpClient http = start("", "debounce: {silence: 1h}", "");
    String url = postMessage(http, "u", "hi");
    List<CompletableFuture<Reply>> polls =
        IntStream.range(0, 300)
            .mapToObj(n -> http.send("GET", url + "?wait=2m", BodyPublishers.noBody()))
            .toList();
    CompletableFuture<Reply> never =
        http.send("GET", postMessage(http, "other", "hi") + "?wait=2m", BodyPublishers.noBody());
    http.post(WEBHOOK_PATH + "/signals/flush", "{'user':'u'}");
    assertThat(polls).allMatch(poll -> poll.join().at("/status").equals("completed"));
    instance.close();
    assertThat(never.join().at("/status")).isEqualTo("pending");
  }

  @Test
  void onlyAllowedCallbacksAreCalledAndTheySurviveARestart() throws Exception {
    AtomicInteger calls = new AtomicInteger();
    FakeEndpoint client =
        closeLater(
            new FakeEndpoint(
                request -> request.answer(calls.incrementAndGet() == 1 ? 500 : 200, "")));
    String webhook =
        "callback: {allow: '"
            + client.url()
            + "done', secret: whsec_c2VjcmV0, retry: {backoff: 1ms}}";
    TestHttpClient before = start(webhook, "debounce: {silence: 1h}", "");
    List<String> urls =
        Stream.of("done/7?x=1", "done-not", "done/../admin", "done/%2e%2e/admin")
            .map(
                path ->
                    before
                        .post(WEBHOOK_PATH, "{'user':'u','callback':'" + client.url() + path + "'}")
                        .at("/statusUrl"))
            .toList();
    instance.close();
    TestHttpClient http = start(webhook, "debounce: {silence: 1h}", "");
    assertThat(urls.stream().map(url -> http.get(url).at("/callbackStatus")))
        .containsExactly("pending", "not_allowed", "not_allowed", "not_allowed");
    http.post(WEBHOOK_PATH + "/signals/flush", "{'user':'u'}");
    TestKafka.eventually()
        .until(() -> http.get(urls.get(0)).at("/callbackStatus").equals("delivered"));
    assertThat(client.requests())
        .hasSize(2)
        .allSatisfy(
            call -> {
              assertThat(call.exchange().getRequestURI()).hasToString("/done/7?x=1");
              assertThat(call.json().at("/response/messageCount").asInt()).isEqualTo(4);
              assertThat(call.header("webhook-signature")).startsWith("v1,");
            });
  }

  @ParameterizedTest
  @CsvSource({
    "https://a.example/cb, true",
    "https://A.EXAMPLE:443/cb/1?x=/../, true",
    "http://a.example/cb, false",
    "https://a.example:444/cb, false",
    "https://a.example.evil.example/cb, false",
    "https://a.example@evil.example/cb, false",
    "https://u@a.example/cb, false",
    "https://a.example/cb/..;/x, false",
    "https://a.example/cb%2fx, false",
    "//a.example/cb, false",
    "mailto:a.example, false"
  })
  void theCallbackAllowListComparesUrlPartsAndNotText(String url, boolean isAllowed) {
    assertThat(
            GuardFixture.of("callback: {allow: 'https://a.example/cb'}")
                .webhook()
                .callback
                .allowed(url)
                .isPresent())
        .isEqualTo(isAllowed);
  }
}
