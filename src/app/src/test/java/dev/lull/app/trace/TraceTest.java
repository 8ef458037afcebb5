package dev.lull.app.trace;

import static dev.lull.testing.TestInput.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.Json;
import dev.lull.app.config.Configuration;
import dev.lull.cli.CommandResult;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestKafka;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Timelines and silences, read from a real broker. */
class TraceTest extends BrokerTestBase {
  private static JsonNode get(TestHttpClient admin, String path) {
    TestHttpClient.Reply reply = admin.get(path);
    assertThat(reply.status()).as(reply.body()).isEqualTo(200);
    return Json.trusted(reply.body().getBytes(UTF_8)).tree();
  }

  private static JsonNode await(TestHttpClient admin, String query, String... lines) {
    TestKafka.eventually()
        .untilAsserted(
            () -> assertThat(Timelines.lines(get(admin, "/api/trace?" + query))).contains(lines));
    return get(admin, "/api/trace?" + query);
  }

  @Test
  void aConversationIsFollowedFromItsRequestToTheSendAndThenForgotten() throws Exception {
    CountDownLatch end = new CountDownLatch(1);
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request -> {
                  String question = request.json().path("fullMessage").asText();
                  if (question.equals("a table")) {
                    OutputStream stream = request.stream("text/event-stream");
                    stream.write("data: For how\n\n".getBytes(UTF_8));
                    stream.flush();
                    end.await();
                  } else if (question.equals("break")) {
                    request.answer(400, "'no'");
                  } else if (request.header("Lull-Attempt").equals("1")) {
                    request.answer(503, "");
                  } else {
                    request.answer(200, "'Booked.'");
                  }
                }));
    FakeEndpoint telegram =
        closeLater(
            new FakeEndpoint(
                request -> request.answer(200, "{'ok':true,'result':{'message_id':7}}")));
    int port = ChildProcess.freePort();
    String yaml =
        """
        http: {port: %d}
        limits: {headers: 1KiB}
        webhooks: {w: {to: @.in, key: device}}
        pipelines: {chat: {from: @.in, key: user, to: @.out, partitions: 1, steps: [debounce: {silence: 50ms, whileBusy: interrupt}]}}
        workers:
          bot: {from: @.out, http: {url: '%s'}, retry: {backoff: 1ms}, done: @.in}
          telegram: {from: @.out.replies, send: {provider: telegram, token: '1:t', url: '%s'}}
        """
            .formatted(port, bot.url(), telegram.url());
    TestHttpClient admin = new TestHttpClient(closeLater(kafka.run(folder, yaml)).adminUrl());
    TestHttpClient gateway = new TestHttpClient(port);
    String message =
        "{'device':'phone','user':'ann','id':'%s','message':'%s','replyTo':{'provider':'telegram','chatId':'1'}}";

    String request = gateway.post("/hooks/w", message.formatted("m1", "a table")).at("/requestId");
    await(admin, "key=ann", "bot call pending: For how");
    gateway.post("/hooks/w", message.formatted("m2", "for four"));
    await(admin, "key=ann", "telegram send finished");
    gateway.post("/hooks/w", message.formatted("m3", "break"));
    await(admin, "key=ann", "bot call dead", "bot dead http_status: break");

    JsonNode trace = get(admin, "/api/trace?id=" + request);
    assertThat(trace.path("key").asText()).isEqualTo("ann");
    assertThat(trace.path("complete").asBoolean()).isTrue();
    assertThat(Timelines.lines(trace))
        .containsExactly(
            "* chat message: a table",
            "* chat flush debounceWindow: a table",
            "* bot call interrupted: For how",
            "* chat message: for four",
            "* chat interrupt stale",
            "* chat flush debounceWindow: a table\nfor four",
            "* bot call completed: Booked.",
            "* chat reply: Booked.",
            "* telegram send finished",
            "chat message: break",
            "chat flush debounceWindow: break",
            "bot call dead",
            "bot dead http_status: break");
    assertThat(trace.at("/events/6/attempts").findValuesAsText("outcome"))
        .containsExactly("http_status", "ok");
    assertThat(trace.at("/events/0/batchId")).isEqualTo(trace.at("/events/5/batchId"));
    assertThat(get(admin, "/api/trace?key=phone").path("otherKeys")).hasToString("[\"ann\"]");

    Object[] command = {
      "trace", kafka.config(folder, yaml), "m2", "--id", "-b", kafka.cluster.servers()
    };
    assertThat(CommandResult.lull(command).success())
        .contains(
            "of the key 'ann'",
            "*chat: flush (debounceWindow) of 2 messages",
            "attempt 2: ok",
            "| Booked.");

    JsonNode silences = get(admin, "/api/pipelines/chat/silence?values=1h");
    assertThat(silences.path("points").findValuesAsText("silence"))
        .containsExactly("50", "3600000");
    assertThat(silences.at("/points/0/current").asBoolean()).isTrue();
    assertThat(silences.at("/points/1/callsSaved").asInt()).isEqualTo(2);

    // With the worker's report, this done signal would exceed limits.headers and go dead.
    kafka.send("@.in", text(0, "bob", "Hi").with("note", "x".repeat(850)));
    await(
        admin, "key=bob", "chat signal done: Booked.", "chat reply: Booked.", "bot call finished");

    admin.post("/api/forget", "{'key':'ann'}");
    long beforeForget = trace.path("now").asLong();
    for (String query : List.of("key=ann", "key=phone", "key=ann&until=" + beforeForget)) {
      assertThat(get(admin, "/api/trace?" + query).toString())
          .contains("\"forgotten\":true")
          .doesNotContain("table", "Booked", "For how", "break");
    }

    assertThat(
            Stream.of(
                    "trace",
                    "trace?key=a&id=b",
                    "trace?key=a&since=then",
                    "trace?key=a&since=1h&until=2h",
                    "pipelines/chat/silence?values=0",
                    "pipelines/chat/silence?step=x",
                    "pipelines/x/silence")
                .map(path -> admin.get("/api/" + path).statusAndError()))
        .containsExactly(
            "400 invalid_request key",
            "400 invalid_request key",
            "400 invalid_request since",
            "400 invalid_request until",
            "400 invalid_request values",
            "400 invalid_request step",
            "404 not_found");
  }

  @Test
  void aRangeWithTooManyRecordsIsCutToItsNewestAndSaysSo() throws Exception {
    kafka.create("@.in", 2);
    long start = System.currentTimeMillis() - 100_000;
    kafka.send(
        "@.in",
        IntStream.range(0, 60)
            .mapToObj(n -> text(start + 1000L * Math.min(n, 40), "u", "" + n))
            .toList(),
        in -> (int) ((in.time() - start) / 1000 % 2));
    Configuration file =
        TestConfigs.of(
            kafka.expandName(
                "application: @\npipelines: {p: {from: @.in, to: @.out, steps: [debounce: {silence: 1s}]}}"));

    JsonNode newest = trace(file, 30, Duration.ofMinutes(1), new TimeRange(0, Long.MAX_VALUE));
    assertThat(newest.path("complete").asBoolean()).isFalse();
    assertThat(newest.path("notes").toString()).contains("more than 30 records", "do not exist");
    assertThat(Timelines.lines(newest)).hasSizeBetween(28, 30).endsWith("p message: 59");
    assertThat(newest.path("since").asLong())
        .isBetween(start + 29_001, newest.at("/events/0/at").asLong());

    // The last 20 records share a timestamp.
    assertThat(
            Timelines.lines(
                trace(file, 5, Duration.ofMinutes(1), new TimeRange(0, Long.MAX_VALUE))))
        .hasSize(5)
        .endsWith("p message: 59");
    assertThat(
            Timelines.lines(
                trace(file, 5, Duration.ofMinutes(1), new TimeRange(start + 3000, start + 4000))))
        .containsExactly("p message: 3", "p message: 4");
    assertThat(
            trace(file, 100, Duration.ZERO, new TimeRange(0, Long.MAX_VALUE))
                .path("notes")
                .toString())
        .contains("Reading stopped");
  }

  private JsonNode trace(Configuration file, long offsets, Duration time, TimeRange range)
      throws InterruptedException {
    try (Tracer tracer =
        new Tracer(file, kafka.cluster, kafka.admin, new RangeReader.Bounds(offsets, time))) {
      return tracer.byKey("u", range);
    }
  }
}
