package dev.lull.connector.worker;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.step.Header;
import dev.lull.app.instance.Instance;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.FakeEndpoint.Request;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;

class WorkerInterruptTest extends HttpWorkerTestBase {
  private final Semaphore connectionsClosed = new Semaphore(0);

  /** Keeps a response open until the caller closes the connection. */
  private void thinkUntilCutOff(Request request) throws Exception {
    OutputStream out = request.stream("text/event-stream");
    try {
      while (true) {
        out.write(": thinking\n\n".getBytes(UTF_8));
        out.flush();
        Thread.sleep(10);
      }
    } catch (IOException closed) {
      connectionsClosed.release();
    }
  }

  private static TestInput batch(String key, String id) {
    return text(0, key, id).with(Header.TURN, id);
  }

  private static TestInput interrupt(String id) {
    return json(0, id, "{'batchId':'" + id + "','reason':'stale'}");
  }

  @Test
  void aNewerMessageClosesTheCallOfWhicheverWorkerOfTheChainHasTheTurn() throws Exception {
    FakeEndpoint prompt =
        endpoint(
            request -> {
              String question = request.json().get("fullMessage").asText();
              if (question.equals("a")) {
                thinkUntilCutOff(request);
              } else {
                request.answer(200, "'" + question + "'");
              }
            });
    FakeEndpoint model =
        endpoint(
            request -> {
              String question = request.json().get("value").asText();
              if (question.equals("a b")) {
                thinkUntilCutOff(request);
              } else {
                request.answer(200, "'re: " + question + "'");
              }
            });
    Instance lull =
        run(
            """
        pipelines: {chat: {from: @.in, to: @.out, partitions: 1, steps: [debounce: {silence: 20ms, separator: ' ', whileBusy: interrupt, busyTimeout: 10m}]}}
        workers:
          prompt: {from: @.out, to: @.prompts, http: {url: '%s', timeout: 10m}}
          model: {from: @.prompts, done: @.in, http: {url: '%s', timeout: 10m}}
        """,
            prompt.url(), model.url());
    kafka.send("@.in", text(0, "u", "a"));
    prompt.awaitRequests(1);
    kafka.send("@.in", text(0, "u", "b"));
    model.awaitRequests(1);
    kafka.send("@.in", text(0, "u", "c"));

    assertThat(kafka.read("@.out.replies", 1))
        .extracting(out -> out.at("/reply"))
        .containsExactly("re: a b c");
    TestKafka.eventually().until(() -> connectionsClosed.availablePermits() == 2);
    assertThat(List.of(prompt.requests().size(), model.requests().size())).containsExactly(3, 2);
    assertThat(kafka.read("@.out.aside", 0)).isEmpty();
    assertThat(count(lull, "lull.worker.records", "outcome", "interrupted")).isEqualTo(2);
    assertThat(count(lull, "lull.worker.records", "outcome", "dead")).isZero();
  }

  @Test
  void anInterruptFromBeforeTheStartSkipsItsRecordAndOneThatIsInvalidIsIgnored() throws Exception {
    kafka.create("@.in", 1);
    kafka.create("@.stop", 3);
    kafka.send("@.stop", json(0, "x", "{oops"), interrupt("t1"), interrupt("t3"));
    kafka.send("@.in", batch("u", "t1"), batch("u", "t2"));
    FakeEndpoint bot = endpoint(request -> request.answer(200, "1"));
    worker("url: '" + bot.url() + "'", "done: @.done, interrupts: @.stop");
    kafka.send("@.in", batch("u", "t3"));
    assertThat(kafka.read("@.done", 3))
        .extracting(TestOutput::value)
        .containsExactly(
            "{\"batchId\":\"t1\"}", "{\"batchId\":\"t2\",\"reply\":1}", "{\"batchId\":\"t3\"}");
    assertThat(bot.requests()).hasSize(1);
    assertThat(kafka.read("@.out", 1)).hasSize(1);
  }

  @Test
  void everyCopyHearsAnInterruptAlsoForARecordThatWaitsForASlot() throws Exception {
    kafka.create("@.in", 2);
    FakeEndpoint bot = endpoint(this::thinkUntilCutOff);
    String http = "url: '" + bot.url() + "', timeout: 10m";
    String more = "done: @.done, interrupts: @.stop, concurrency: 1, drain: 0";
    List<Instance> copies = List.of(worker(http, more), worker(http, more));
    kafka.send(
        "@.in",
        List.of(batch("a0", "a0"), batch("a1", "a1"), batch("b0", "b0"), batch("b1", "b1")),
        in -> in.record().key()[1] - '0');
    TestKafka.eventually()
        .until(
            () ->
                copies.stream()
                    .allMatch(
                        copy -> copy.meters().get("lull.worker.unfinished").gauge().value() == 2));

    kafka.send("@.stop", interrupt("b0"), interrupt("b1"));
    TestKafka.eventually()
        .until(
            () ->
                copies.stream()
                    .allMatch(
                        copy -> count(copy, "lull.worker.records", "outcome", "interrupted") == 1));
    kafka.send("@.stop", interrupt("a0"), interrupt("a1"));
    kafka.awaitProcessedBy(kafka.expandName("@.worker.w"), "@.in", 4);
    assertThat(bot.requests()).extracting(Request::key).doesNotContain("b0", "b1");
  }

  @Test
  void aWorkerThatDoesNotKnowTheEndOfItsChainPassesTheInterruptOn() throws Exception {
    FakeEndpoint bot = endpoint(this::thinkUntilCutOff);
    worker("url: '" + bot.url() + "'", "interrupts: @.stop");
    run("workers: {next: {from: @.out, done: @.done, http: {url: '%s'}}}", bot.url());
    kafka.send("@.in", batch("u", "t1"));
    bot.awaitRequests(1);
    kafka.send("@.stop", interrupt("t1"));
    assertThat(kafka.read("@.done", 1).get(0).value()).isEqualTo("{\"batchId\":\"t1\"}");
    assertThat(bot.requests()).hasSize(1);
  }
}
