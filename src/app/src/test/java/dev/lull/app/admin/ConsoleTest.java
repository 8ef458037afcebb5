package dev.lull.app.admin;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.app.instance.Instance;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.TestInput;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.openqa.selenium.Keys;

/** Tests the console in a real browser, by keyboard. */
class ConsoleTest extends BrokerTestBase {
  private static final String MARKUP = "<script>alert(1)</script><img/src=x/onerror=alert(1)>";

  private static Browser browser;

  @BeforeAll
  static void startBrowser(@TempDir Path profile) {
    browser = new Browser(profile);
  }

  @AfterAll
  static void closeBrowser() {
    if (browser != null) {
      browser.close();
    }
  }

  private static void type(String message) {
    browser.find("#message").sendKeys(message, Keys.ENTER);
  }

  private static void assertThePageIsSound() {
    assertThat(browser.scrollsSideways()).isFalse();
    assertThat(browser.texts("main img")).isEmpty();
    assertThat(browser.errors()).isEmpty();
  }

  /** A model that never finishes its answer, unless the question has the word "four". */
  private static void streamAnswer(FakeEndpoint.Request request)
      throws IOException, InterruptedException {
    OutputStream out = request.stream("text/event-stream");
    boolean finishes = request.json().toString().contains("four");
    String chunk =
        "data: {'choices':[{'delta':{'content':'%s'},'finish_reason':%s}]}\n\n"
            .formatted(finishes ? "Booked " + MARKUP : "Let me see", finishes ? "'stop'" : null);
    out.write((chunk.replace('\'', '"') + (finishes ? "data: [DONE]\n\n" : "")).getBytes(UTF_8));
    out.flush();
    if (!finishes) {
      new CountDownLatch(1).await();
    }
  }

  @Test
  void aPersonChatsWithABotThatReadsItsOwnFields() throws Exception {
    FakeEndpoint model = closeLater(new FakeEndpoint(ConsoleTest::streamAnswer));
    FakeEndpoint telegram = closeLater(new FakeEndpoint(request -> request.answer(500, "")));
    Instance lull =
        run(
            """
            pipelines:
              chat: {from: @.in, to: @.out, partitions: 1, key: chat.user,
                     steps: [debounce: {silence: 90s, text: body.text, id: messageId, whileBusy: interrupt}]}
            workers:
              llm: {from: @.out, chat: {url: '%s', model: m}, done: @.in}
              send: {from: @.out.replies, send: {provider: telegram, token: '1:t', url: '%s'}}
            """,
            model.url(), telegram.url());
    browser.open(lull.adminUrl() + "/#playground", 1280);
    browser.awaitText("#open", "Nothing is open");

    type("a table");
    type(MARKUP);
    type("oops");
    browser.press("Delete “oops”");
    browser.press("Edit “a table”");
    browser.focused().sendKeys(" for two", Keys.ENTER);
    browser.awaitText(".user s", "oops");
    browser.awaitText("#open", "2 items", "a table for two");
    assertThat(browser.texts("#transcript .countdown"))
        .singleElement()
        .asString()
        .matches("\\d+\\.\\d s");

    browser.press("Flush now");
    browser.awaitText(".bot.writing", "Let me see", "call in flight");
    assertThat(model.requests().get(0).json().at("/messages/0/content").asText())
        .isEqualTo("a table for two\n" + MARKUP);
    type("no, four");
    browser.awaitText(".bot s", "Let me see");
    browser.press("Flush now");
    browser.awaitText(".bot:not(.struck, .writing)", "Booked " + MARKUP);

    type("never mind");
    browser.awaitText("#open", "never mind");
    browser.press("Stop");
    browser.awaitText(".user.struck", "never mind", "cancelled");
    browser.find("#pause-for").sendKeys("10m");
    browser.press("Pause");
    browser.awaitText("#transcript", "Paused for 10 min");
    browser.press("Resume");
    browser.awaitText("#open", "Nothing is open");
    assertThePageIsSound();

    browser.press("Replies");
    browser.awaitText("#view-replies", "playground", "Booked " + MARKUP);
    browser.press("Playground");
    browser.awaitText("#transcript", "Booked");
    browser.pressAndConfirm("Forget");
    Browser.await(() -> assertThat(browser.texts(".bubble")).containsOnly("(forgotten)"));

    assertThat(count(lull, "lull.worker.records", "worker", "send", "outcome", "completed"))
        .isOne();
    assertThat(count(lull, "lull.worker.send.playground", "worker", "send")).isOne();
    assertThat(telegram.requests()).isEmpty();
    browser.awaitText("#health.good", "Healthy");

    kafka.send("@.out", json(0, "u", "{oops"));
    browser.press("Workers");
    browser.awaitText("#view-workers", "llm has 1 dead record", "onLateReply");
    assertThePageIsSound();
  }

  @Test
  void aWorkerThatIsHeldUpShowsInTheSummaryByItsOffsetsAlone() throws Exception {
    CountDownLatch answers = new CountDownLatch(1);
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request -> {
                  answers.await();
                  request.answer(200, "1");
                }));
    kafka.create("@.in", 1);
    long longAgo = System.currentTimeMillis() - 120_000;
    kafka.send("@.in", text(longAgo, "u", "old"), text(0, "v", "new"));
    Instance lull = run("workers: {bot: {from: @.in, http: {url: '%s'}}}", bot.url());
    browser.open(lull.adminUrl(), 1280);
    browser.awaitText("#problems", "Worker bot has input that is over a minute old");
    assertThat(lull.meters().get("lull.lag.overdue.offsets").gauge().value()).isOne();

    answers.countDown();
    browser.awaitText("#health.good", "Healthy");
  }

  @Test
  void anOperatorOnAPhoneSeesWhatFailsAndMendsIt() throws Exception {
    AtomicBoolean isMended = new AtomicBoolean();
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request ->
                    request.answer(
                        isMended.get()
                            ? 200
                            : request.json().toString().contains("refused") ? 400 : 503,
                        "1")));
    Instance lull =
        run(
            """
            pipelines:
              chat: {from: @.in, to: @.out, partitions: 2, steps: [debounce: {silence: 1h, shortMessage: {underWords: 2, silence: 1ms}}]}
            workers:
              bot: {from: @.out, http: {url: '%s'}, to: @.answers, breaker: {failures: 1, openFor: 200ms}}
            """,
            bot.url());
    kafka.send("@.in", text(0, MARKUP, "refused"));
    kafka.read("@.answers.dead", 1);
    kafka.send("@.in", text(0, "u", "retried"));
    kafka.send(
        "@.in",
        IntStream.range(0, 21)
            .mapToObj(i -> text(0, "k" + i, "two words"))
            .toArray(TestInput[]::new));
    bot.awaitRequests(3);

    browser.open(lull.adminUrl(), 380);
    browser.awaitText("#problems", "1 dead record", "open circuit breaker", "retrying 1 record");
    browser.awaitText("#health.bad", "3 problems");
    browser.awaitText("#view-overview", "2 timers fired");
    assertThePageIsSound();

    browser.press("Open keys");
    Browser.await(() -> assertThat(browser.texts("#view-keys tbody tr")).hasSize(20));
    browser.press("Next");
    Browser.await(() -> assertThat(browser.texts("#view-keys tbody tr")).hasSize(1));
    assertThat(browser.focused().getText()).isEqualTo("Next");
    assertThePageIsSound();

    browser.press("Workers");
    browser.awaitText("#view-workers", "breaker open", "http_status", "answered 400", MARKUP);
    assertThePageIsSound();
    isMended.set(true);
    browser.pressAndConfirm("Redrive");
    browser.awaitText("#notice", "Sent 1 record back");
    browser.awaitText("#health.good", "Healthy");
    browser.press("Pause");
    browser.awaitText("#health.warning", "1 problem");
    // The button has been redrawn, and still has the focus.
    assertThat(browser.focused().getText()).isEqualTo("Resume");
    browser.focused().sendKeys(Keys.ENTER);
    browser.awaitText("#health.good", "Healthy");

    kafka.send("@.in", json(0, MARKUP, MARKUP));
    browser.awaitText("#problems", "Pipeline chat has 1 dead record");
    browser.press("Show");
    browser.awaitText(".records", "not JSON", MARKUP);
    browser.press("Acknowledge");
    browser.awaitText("#health.good", "Healthy");
    kafka.send("@.in", json(0, MARKUP, MARKUP));
    browser.awaitText("#problems", "Pipeline chat has 2 dead records");
    assertThePageIsSound();
    browser.press(MARKUP);
    browser.awaitText(
        ".events", "refused", "dead (http_status)", "redriven call completed", MARKUP);
    browser.find(".mark[tabindex='0']").sendKeys(Keys.HOME, Keys.ARROW_RIGHT);
    browser.awaitText(".chosen", "flush (debounceWindow) of 1 message");
    assertThat(browser.focused().getAccessibleName()).contains("chat: flush");
    assertThePageIsSound();

    browser.press("Silence");
    browser.awaitText("#silence", "From a replay of 23 messages", "current");
    browser.find("#silence input").sendKeys("2s, 5s", Keys.ENTER);
    Browser.await(
        () ->
            assertThat(browser.texts("#silence tbody b")).containsExactly("2 s", "5 s", "3,600 s"));
    assertThat(browser.texts("#silence circle")).hasSize(3);
    assertThePageIsSound();

    lull.close();
    browser.awaitText("#health.bad", "does not answer");
  }
}
