package dev.lull.connector.worker;

import static dev.lull.testing.TestInput.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.app.instance.Instance;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.ExternalPrograms;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.FakeEndpoint.Request;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Turns that pass through two workers: {@code prompt}, and then {@code model}. */
class WorkerChainTest extends HttpWorkerTestBase {
  private static final String CHAIN =
      """
      http: {port: %d}
      webhooks: {w: {to: @.in, key: user}}
      pipelines: {chat: {from: @.in, to: @.out, partitions: 1, steps: [debounce: {silence: 20ms, whileBusy: hold, busyTimeout: 10m}]}}
      workers:
        prompt: {from: @.out, to: @.prompts, http: {url: '%s'}}
        model: {from: @.prompts, to: @.answers, done: @.in, keepalive: 50ms, http: {url: '%s'}}
      """;

  private TestHttpClient gateway;
  private Instance lull;

  private void chain(FakeEndpoint prompt, FakeEndpoint model) throws Exception {
    int port = ChildProcess.freePort();
    lull = run(CHAIN, port, prompt.url(), model.url());
    gateway = new TestHttpClient(port);
  }

  private String ask(String user, String message) {
    return "/requests/"
        + gateway
            .post("/hooks/w", "{'user':'" + user + "','message':'" + message + "'}")
            .at("/requestId");
  }

  private String outcomeOf(String request) {
    TestHttpClient.Reply reply = gateway.get(request + "?wait=50s");
    return reply.at("/status")
        + " "
        + reply.at(reply.at("/status").equals("completed") ? "/response" : "/error");
  }

  private static void streamText(Request request, String text) throws IOException {
    OutputStream out = request.stream("text/event-stream");
    out.write(("data: " + text + "\n\n").getBytes(UTF_8));
    out.flush();
  }

  @Test
  void theRequestGetsTheChunksAndTheReplyOfTheLastWorker() throws Exception {
    CountDownLatch keptAlive = new CountDownLatch(1);
    CountDownLatch chunkSeen = new CountDownLatch(1);
    chain(
        endpoint(
            request -> {
              keptAlive.await();
              streamText(request, "the prompt");
            }),
        endpoint(
            request -> {
              streamText(request, "reply to " + request.json().get("value").asText());
              chunkSeen.await();
            }));
    String request = ask("u", "hi");
    String batchId = kafka.read("@.out", 1).get(0).at("/batchId");
    TestOutput keepalive = kafka.read("@.in", 2).get(1);
    assertThat(keepalive.header(Header.SIGNAL) + " " + keepalive.at("/batchId"))
        .isEqualTo("keepalive " + batchId);
    keptAlive.countDown();

    HttpRequest events =
        HttpRequest.newBuilder(URI.create(gateway.base() + request))
            .header("Accept", "text/event-stream")
            .build();
    try (Stream<String> lines =
        gateway.client().send(events, HttpResponse.BodyHandlers.ofLines()).body()) {
      assertThat(lines.filter(line -> line.contains("\"call\"")).findFirst().orElseThrow())
          .contains("\"reply to the prompt\"");
    }
    chunkSeen.countDown();

    assertThat(outcomeOf(request)).isEqualTo("completed reply to the prompt");
    TestOutput reply = kafka.read("@.out.replies", 1).get(0);
    assertThat(reply.at("/batchId") + " " + reply.at("/reply"))
        .isEqualTo(batchId + " reply to the prompt");
    TestOutput answer = kafka.read("@.answers", 1).get(0);
    assertThat(answer.header(Header.TURN)).isEqualTo(batchId);
    assertThat(answer.header(Header.REQUEST)).isNull();
    assertThat(kafka.read("@.out.aside", 0)).isEmpty();
  }

  @Test
  void aFailureInEitherWorkerFreesTheTurnAndARedrivenReplyGoesAside() throws Exception {
    AtomicBoolean isBroken = new AtomicBoolean(true);
    FakeEndpoint model =
        endpoint(
            request ->
                request.answer(
                    isBroken.get() && request.key().equals("second") ? 422 : 200, "'ok'"));
    chain(
        endpoint(
            request ->
                request.answer(
                    isBroken.get() && request.key().equals("first") ? 400 : 200, "'prompt'")),
        model);
    List<String> failed = List.of(ask("first", "a"), ask("second", "b"));
    assertThat(failed.stream().map(this::outcomeOf))
        .containsExactly("error the endpoint answered 400", "error the endpoint answered 422");
    assertThat(model.requests("first")).isEmpty();
    assertThat(kafka.read("@.prompts.dead", 1))
        .extracting(TestOutput::key)
        .containsExactly("first");
    assertThat(kafka.read("@.answers.dead", 1))
        .extracting(TestOutput::key)
        .containsExactly("second");
    assertThat(kafka.read("@.answers", 2))
        .extracting(out -> out.key() + " " + out.header(Header.TURN_ERROR))
        .containsExactlyInAnyOrder("first the endpoint answered 400", "second null");

    isBroken.set(false);
    assertThat(Stream.of("first", "second").map(user -> outcomeOf(ask(user, "again"))))
        .containsOnly("completed ok");

    TestHttpClient admin = new TestHttpClient(lull.adminUrl());
    List.of("prompt", "model").forEach(worker -> admin.post("/api/redrive/" + worker, ""));
    assertThat(kafka.read("@.out.aside", 2))
        .extracting(out -> out.at("/reason"))
        .containsOnly("late");
    TestKafka.eventually()
        .untilAsserted(
            () -> assertThat(failed.stream().map(this::outcomeOf)).containsOnly("aside late"));
  }

  @Test
  void aBatchThatTheLastReleaseWroteIsATurnUnderItsOwnId() throws Exception {
    run(
        "workers: {a: {from: @.in, to: @.mid, http: {%s}}, b: {from: @.mid, done: @.done, http: {%1$s}}}",
        serve(request -> request.answer(200, "1")));
    kafka.send(
        "@.in",
        text(0, "u", "a")
            .with(Header.ID, "b1")
            .with(Header.TURN, "held")
            .with(Header.REQUEST, "r1"));
    TestOutput done = kafka.read("@.done", 1).get(0);
    TestOutput between = kafka.read("@.mid", 1).get(0);
    assertThat(done.value()).isEqualTo("{\"batchId\":\"b1\",\"reply\":1}");
    assertThat(Stream.of(Header.ID, Header.REQUEST).map(done::header))
        .containsExactly(between.header(Header.ID), "r1");
  }

  @Test
  void anOutputKeepsTheTurnAndAWorkerWithNowhereToPassAFailureReportsIt() throws Exception {
    ExternalPrograms.require("node");
    run(
        "workers: {w: {from: @.in, script: {outputs: @.mid, onMessage: \"if (msg.message == 'bad') throw new Error('no'); return msg\"}}}");
    kafka.send(
        "@.in",
        text(0, "u", "good").with(Header.TURN, "t1").with(Header.REQUEST, "r1"),
        text(0, "u", "bad").with(Header.TURN, "t2").with(Header.REQUEST, "r2"));
    assertThat(Stream.of(Header.TURN, Header.REQUEST).map(kafka.read("@.mid", 1).get(0)::header))
        .containsExactly("t1", "r1");
    assertThat(kafka.read("@-requests", 3))
        .extracting(
            out ->
                out.key()
                    + " "
                    + ((StatusUpdate.Progress) StatusUpdate.FORMAT.decode(out.record().value()))
                        .status())
        .containsExactlyInAnyOrder("r1 PROCESSING", "r2 PROCESSING", "r2 ERROR");
  }
}
