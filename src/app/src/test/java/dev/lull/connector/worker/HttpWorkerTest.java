package dev.lull.connector.worker;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.app.instance.Instance;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.FakeEndpoint.Request;
import dev.lull.testing.OverlapCounter;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.io.OutputStream;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.junit.jupiter.api.Test;

class HttpWorkerTest extends HttpWorkerTestBase {
  @Test
  void aCallIsSignedAndIdempotentAndItsResultIsWhatJoinReads() throws Exception {
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(request -> request.answer(200, "{'big':12345678901234567890.10}")));
    worker(
        "url: '" + bot.url() + "', secret: whsec_c2VjcmV0, headers: {Authorization: Bearer t}", "");
    kafka.send(
        "@.in",
        json(0, "a b\r\nX: é", "{'promiseId':7}")
            .with("lull-id", "id-1")
            .with("traceparent", "00-t"));
    TestOutput result = kafka.read("@.out", 1).get(0);
    assertThat(result.value())
        .startsWith(
            "{\"promiseId\":7,\"id\":\"id-1\",\"value\":{\"big\":12345678901234567890.10},\"performance\":{\"w\":{\"startTime\"");
    assertThat(result.header("traceparent")).isEqualTo("00-t");
    Request call = bot.requests().get(0);
    assertThat(
            Stream.of("Idempotency-Key", "webhook-id", "Authorization", "traceparent", "Lull-Key")
                .map(call::header))
        .containsExactly("id-1", "id-1", "Bearer t", "00-t", "a%20b%0D%0AX%3A%20%C3%A9");
    Mac mac = Mac.getInstance("HmacSHA256");
    mac.init(new SecretKeySpec("secret".getBytes(UTF_8), "HmacSHA256"));
    byte[] signed =
        ("id-1." + call.header("webhook-timestamp") + ".{\"promiseId\":7}").getBytes(UTF_8);
    assertThat(call.header("webhook-signature"))
        .isEqualTo("v1," + Base64.getEncoder().encodeToString(mac.doFinal(signed)));
  }

  @Test
  void aKeyHasOneCallAtATimeInOrderAlsoThroughRetries() throws Exception {
    OverlapCounter overlaps = new OverlapCounter();
    worker(
        serve(
            request -> {
              overlaps.work(request.key(), 2);
              boolean fails =
                  request.json().get("n").asInt() % 7 == 0
                      && request.header("Lull-Attempt").equals("1");
              request.answer(fails ? 503 : 200, request.json().toString());
            }),
        FAST_RETRY + ", buffer: 64, breaker: {failures: 1000}");
    kafka.send("@.in", numbered(400, 8), in -> null);
    Map<String, List<Integer>> byKey =
        kafka.read("@.out", 400).stream()
            .collect(
                Collectors.groupingBy(
                    TestOutput::key,
                    Collectors.mapping(
                        out -> out.json().at("/value/n").asInt(-1), Collectors.toList())));
    assertThat(byKey.values())
        .hasSize(8)
        .allSatisfy(numbers -> assertThat(numbers).hasSize(50).isSorted().doesNotContain(-1));
    assertThat(overlaps.count()).isZero();
    kafka.awaitProcessedBy(kafka.expandName("@.worker.w"), "@.in", 400);
  }

  @Test
  void unorderedCallsOfOneKeyRunTogetherUpToTheConcurrency() throws Exception {
    CyclicBarrier four = new CyclicBarrier(4);
    Semaphore permits = new Semaphore(4);
    worker(
        serve(
            request -> {
              boolean fits = permits.tryAcquire();
              four.await();
              permits.release();
              request.answer(fits ? 200 : 400, "1");
            }),
        "ordered: false, concurrency: 4");
    kafka.send("@.in", numbered(12, 1), in -> null);
    assertThat(kafka.read("@.out", 12)).allMatch(out -> out.at("/value").equals("1"));
  }

  @Test
  void anEarlierTopicGoesFirst() throws Exception {
    CountDownLatch allRead = new CountDownLatch(1);
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request -> {
                  allRead.await();
                  request.answer(204, "");
                }));
    Instance lull =
        run("workers: {w: {from: [@.high, @.low], concurrency: 1, http: {url: '%s'}}}", bot.url());
    kafka.send("@.low", text(0, "first", "low"));
    bot.awaitRequests(1);
    kafka.send("@.low", text(0, "a", "low"), text(0, "b", "low"));
    kafka.send("@.high", text(0, "b", "high"), text(0, "c", "high"));
    TestKafka.eventually()
        .until(() -> lull.meters().get("lull.worker.unfinished").gauge().value() == 5);
    allRead.countDown();
    assertThat(bot.awaitRequests(5))
        .extracting(request -> request.json().get("message").asText())
        .containsExactly("low", "high", "high", "low", "low");
  }

  @Test
  void aStreamedResponseIsRelayedBeforeItEnds() throws Exception {
    CountDownLatch relayed = new CountDownLatch(1);
    String url =
        serve(
            request -> {
              OutputStream out = request.stream("text/event-stream; charset=utf-8");
              out.write(": hello\r\ndata: {\"delta\":\"Ol\u00e1\"}\r\n\r\n".getBytes(UTF_8));
              out.flush();
              relayed.await();
              out.write(
                  "event: x\ndata: {\"delta\":\ndata: \", you\"}\n\ndata: {}\n\ndata: [DONE]"
                      .getBytes(UTF_8));
            });
    worker(url + ", chunkText: delta", "");
    kafka.send("@.in", text(0, "u", "a"));
    kafka.read("@.out.chunks", 1);
    relayed.countDown();
    assertThat(kafka.read("@.out", 1).get(0).at("/value")).isEqualTo("Olá, you");
    assertThat(kafka.read("@.out.chunks", 2))
        .extracting(out -> out.at("/index") + out.at("/data"))
        .containsExactly("0Olá", "1, you");
  }

  @Test
  void aStreamIsLimitedByItsTextSizeAndFailsOnAnErrorEventOrWithoutText() throws Exception {
    Map<String, String> streams =
        Map.of(
            "long",
            ("data: {\"t\":\"x\",\"pad\":\"" + "p".repeat(200) + "\"}\n\n").repeat(100),
            "event",
            "data: {\"t\":\"x\"}\n\nevent: error\ndata: overloaded\n\n",
            "field",
            "data: {\"error\":{}}\n\n",
            "typo",
            "data: {\"text\":\"x\"}\n\n");
    worker(
        serve(
                request ->
                    request.stream("text/event-stream")
                        .write(streams.get(request.key()).getBytes(UTF_8)))
            + ", chunkText: t, maxResponse: 1KiB",
        "retry: {attempts: 1}");
    kafka.send(
        "@.in", streams.keySet().stream().map(key -> text(0, key, "")).toArray(TestInput[]::new));
    assertThat(kafka.read("@.out", 4))
        .extracting(out -> out.at("/value") + out.at("/error"))
        .containsExactlyInAnyOrder(
            "x".repeat(100),
            "the stream reported an error: overloaded",
            "the stream reported an error: {\"error\":{}}",
            "no event of the stream had text at 't'");
  }

  @Test
  void anInvalidRecordIsDeadLetteredWithoutACall() throws Exception {
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request -> request.answer(200, "plain words", "Content-Type", "text/plain")));
    worker("url: '" + bot.url() + "'", "");
    kafka.send(
        "@.in",
        json(0, "u", "{oops"),
        json(0, "u", null),
        json(0, "u", "1").with("lull-id", "a\r\nb"),
        json(0, null, "2"));
    assertThat(kafka.read("@.out.dead", 2))
        .extracting(out -> out.header("lull-error-code"))
        .containsExactly("invalid_json", "null_value");
    assertThat(kafka.read("@.out", 4))
        .filteredOn(out -> out.at("/value").equals("plain words"))
        .hasSize(2);
    assertThat(bot.requests()).hasSize(2);
  }

  @Test
  void aRestartRepeatsTheCallThatWasCutOffAndNothingThatWasFinishedBehindIt() throws Exception {
    AtomicBoolean hangs = new AtomicBoolean(true);
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request -> {
                  new CountDownLatch(request.key().equals("k0") && hangs.get() ? 1 : 0).await();
                  request.answer(200, "1");
                }));
    Instance first = worker("url: '" + bot.url() + "'", "drain: 0");
    kafka.send("@.in", numbered(20, 10), in -> 0);
    kafka.read("@.out", 18);
    first.close();
    hangs.set(false);
    worker("url: '" + bot.url() + "'", "");
    kafka.awaitProcessedBy(kafka.expandName("@.worker.w"), "@.in", 20);
    assertThat(bot.requests()).hasSize(21);
    assertThat(bot.requests("k0"))
        .extracting(request -> request.json().get("n").asInt())
        .containsExactly(0, 0, 10);
    assertThat(
            bot.requests("k0").subList(0, 2).stream()
                .map(call -> call.header("Idempotency-Key"))
                .distinct())
        .hasSize(1);
  }

  @Test
  void aSecondInstanceTakesItsShareWithoutARepeatOrAnOverlap() throws Exception {
    OverlapCounter overlaps = new OverlapCounter();
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request -> {
                  overlaps.work(request.key(), 100);
                  request.answer(200, "1");
                }));
    worker("url: '" + bot.url() + "'", "");
    kafka.send("@.in", numbered(1200, 20), in -> null);
    bot.awaitRequests(20);
    Instance second = worker("url: '" + bot.url() + "'", "");
    kafka.awaitProcessedBy(kafka.expandName("@.worker.w"), "@.in", 1200);
    assertThat(count(second, "lull.worker.records")).isPositive();
    assertThat(bot.requests()).hasSize(1200);
    assertThat(overlaps.count()).isZero();
  }

  @Test
  void aBacklogIsReadNoFasterThanItIsFinished() throws Exception {
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request -> new CountDownLatch(request.key().equals("k0") ? 1 : 0).await()));
    kafka.create("@.in", 2);
    kafka.send("@.in", numbered(5000, 1), in -> 0);
    Instance lull = worker("url: '" + bot.url() + "'", "buffer: 100, drain: 0");
    bot.awaitRequests(1);
    kafka.send("@.in", List.of(text(0, "other", "flows")), in -> 1);
    bot.awaitRequests(2);
    assertThat(lull.meters().get("lull.worker.unfinished").gauge().value()).isBetween(100.0, 201.0);
  }
}
