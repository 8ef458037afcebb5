package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.Json;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeEndpoint;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.net.URLConnection;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.HdrHistogram.ConcurrentHistogram;
import org.HdrHistogram.Histogram;

/**
 * Measures a whole turn, less its silence: a webhook, a debounce with turns, a worker, a bot that
 * answers at once, and the long poll that returns the reply. A few users each wait for their reply,
 * pause, and write again.
 */
final class RoundTripBench {
  private static final String NAME = "roundtrip";
  private static final int USERS = 4;
  private static final int SILENCE_MILLIS = 100;
  private static final int MAX_PAUSE_MILLIS = 100;

  private final int port = ChildProcess.freePort();
  private final Histogram millis = new ConcurrentHistogram(3);

  private RoundTripBench() throws IOException {}

  static void run(Testbed testbed) throws Exception {
    new RoundTripBench().measure(testbed);
  }

  private void measure(Testbed testbed) throws Exception {
    ExecutorService users = Executors.newFixedThreadPool(USERS);
    try (FakeEndpoint bot =
        new FakeEndpoint(
            request -> request.answer(200, "{'text':" + request.json().get("fullMessage") + "}"))) {
      testbed
          .deployment()
          .configure(
              NAME,
              """
              http: {port: %2$d}
              webhooks:
                chat: {to: %1$s.in, key: user}
              pipelines:
                chat: {from: %1$s.in, to: %1$s.out, steps: [debounce: {silence: %3$dms, whileBusy: supersede}]}
              workers:
                bot: {from: %1$s.out, http: {url: '%4$s'}, reply: text, done: %1$s.in}
              """
                  .formatted(NAME, port, SILENCE_MILLIS, bot.url()));
      ChildProcess lull = testbed.startLull(NAME).awaitReady();
      long from = System.currentTimeMillis() + (testbed.isQuick() ? 4000 : 20_000);
      long until = from + (testbed.isQuick() ? 4000 : 20_000);
      int turns = 0;
      for (Future<Integer> user :
          users.invokeAll(
              IntStream.range(0, USERS)
                  .<Callable<Integer>>mapToObj(user -> () -> converse(user, from, until))
                  .toList())) {
        turns += user.get();
      }
      testbed.contenders().end(List.of(lull));
      assertThat(bot.requests().size()).as("calls of the bot").isEqualTo(turns);
    } finally {
      users.shutdownNow();
    }
    testbed.delete(NAME);
    printLine(
        "%-9s %-9s p50 %d ms, p99 %d ms, less the silence, in %d turns",
        NAME,
        Contender.LULL,
        millis.getValueAtPercentile(50),
        millis.getValueAtPercentile(99),
        millis.getTotalCount());
  }

  /** Returns the number of turns, those of the warm-up included. */
  private int converse(int user, long from, long until) throws IOException, InterruptedException {
    // Random pauses keep the turns out of step with Lull's periodic work.
    Random pauses = new Random(user);
    int turns = 0;
    while (System.currentTimeMillis() < until) {
      Thread.sleep(pauses.nextInt(MAX_PAUSE_MILLIS));
      String text = "question " + turns++ + " of user " + user;
      boolean counts = System.currentTimeMillis() >= from;
      long start = System.nanoTime();
      String id = post("{\"user\":\"u" + user + "\",\"message\":\"" + text + "\"}");
      JsonNode status = read(connect("/requests/" + id + "?wait=30s"));
      long elapsed = Math.round((System.nanoTime() - start) / 1e6);
      assertThat(status.path("response").asText()).as("the reply in %s", status).isEqualTo(text);
      if (counts) {
        millis.recordValue(elapsed - SILENCE_MILLIS);
      }
    }
    return turns;
  }

  /** Returns the request's id. */
  private String post(String message) throws IOException {
    URLConnection webhook = connect("/hooks/chat");
    webhook.setDoOutput(true);
    webhook.setRequestProperty("Content-Type", "application/json");
    try (OutputStream body = webhook.getOutputStream()) {
      body.write(message.getBytes(UTF_8));
    }
    return read(webhook).get("requestId").textValue();
  }

  private URLConnection connect(String path) throws IOException {
    URLConnection connection =
        URI.create("http://127.0.0.1:" + port + path).toURL().openConnection();
    connection.setRequestProperty("Accept", "application/json");
    connection.setReadTimeout(60_000);
    return connection;
  }

  private static JsonNode read(URLConnection connection) throws IOException {
    try (InputStream answer = connection.getInputStream()) {
      return Json.trusted(answer.readAllBytes()).tree();
    }
  }
}
