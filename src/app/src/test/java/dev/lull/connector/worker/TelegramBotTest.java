package dev.lull.connector.worker;

import static dev.lull.testing.TestKafka.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.step.Header;
import dev.lull.app.instance.Instance;
import dev.lull.cli.CommandResult;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.FakeChatApi;
import dev.lull.testing.FakeProviderApi;
import dev.lull.testing.FakeProviderApi.Fault;
import dev.lull.testing.LogCapture;
import dev.lull.testing.TelegramBot;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestOutput;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** The example bot, from its webhook to the messages that it sends. */
class TelegramBotTest extends BrokerTestBase {
  private final CountDownLatch never = new CountDownLatch(1);
  private TelegramBot bot;
  private Instance lull;
  private int messageId;

  @Test
  void theBotRemembersTypesIsInterruptedStopsApologisesAndShowsNoToken() throws Exception {
    LogCapture log = closeLater(new LogCapture());
    bot = closeLater(new TelegramBot());
    bot.model.answers = this::answer;
    String yaml = bot.yaml().replace("chat.", "@.");
    lull = run("%s", yaml);

    ask("I am Ada", "[I am Ada]");

    // The model never answers this.
    askAndAwaitCall(42, "slow");
    ask("never mind", "[I am Ada, [I am Ada], slow\nnever mind]");
    assertThat(count(lull, "lull.worker.records", "worker", "llm", "outcome", "interrupted"))
        .isEqualTo(1);

    askAndAwaitCall(43, "slow");
    eventually().until(() -> bot.telegram.typing.contains("on chat_id=43"));
    eventually().until(() -> indicators() == 1);
    write(43, "/stop");
    eventually()
        .until(
            () ->
                count(lull, "lull.worker.records", "worker", "llm", "outcome", "interrupted") == 2);
    // A pipeline's busyTimeout and the indicator's own limit are both longer than this wait.
    eventually().until(() -> indicators() == 0);

    bot.model.failNext(FakeChatApi.Fault.ECHOES_KEY, FakeChatApi.Fault.QUOTA_EXHAUSTED);
    bot.telegram.failNext(Fault.of(502, "cannot pass on REQUEST"));
    ask("and now?", TelegramBot.FAILURE_NOTICE);
    assertThat(count(lull, "lull.worker.send.doubts")).isEqualTo(1);

    bot.telegram.typingFault = Fault.of(403, "blocked: REQUEST");
    bot.telegram.failNext(Fault.of(403, "blocked: REQUEST"));
    write(44, "bye");
    TestOutput dead = kafka.read("@.out.replies.send.dead", 1).get(0);
    assertThat(bot.telegram.messages)
        .hasSize(3)
        .extracting(FakeProviderApi.Delivered::to)
        .containsOnly("chat_id=42");

    List<String> shown = new ArrayList<>(log.lines());
    TestHttpClient admin = new TestHttpClient(lull.adminUrl().replaceFirst("/$", ""));
    for (String path :
        List.of(
            "/metrics",
            "/health/ready",
            "/api/overview",
            "/api/pipelines/chat/state?key=telegram:42",
            "/api/topics/@.in/records",
            "/api/topics/@.out/records",
            "/api/topics/@.out.llm.dead/records",
            "/api/topics/@.out.replies.send.dead/records")) {
      TestHttpClient.Reply reply = admin.get(kafka.expandName(path));
      assertThat(reply.status()).as(path).isEqualTo(200);
      shown.add(reply.body());
    }
    Path file = kafka.config(folder, yaml);
    shown.add(CommandResult.lull("topology", file).success());
    shown.add(CommandResult.lull("topology", file, "--format", "mermaid").success());
    String deadHeaders =
        dead.record().headers().stream()
            .map(header -> Header.find(dead.record().headers(), header.name()))
            .collect(Collectors.joining(" "));
    assertThat(deadHeaders).contains("blocked: /bot***/sendMessage");
    shown.add(deadHeaders + dead.json());
    assertThat(shown).noneMatch(text -> text.contains("S3cr3t"));
  }

  /** Answers with all that the model was told after the system prompt, or never. */
  private String answer(JsonNode messages) {
    List<String> told =
        messages.valueStream().skip(1).map(message -> message.get("content").textValue()).toList();
    if (told.get(told.size() - 1).equals("slow")) {
      try {
        never.await();
      } catch (InterruptedException closing) {
        Thread.currentThread().interrupt();
      }
    }
    return told.toString();
  }

  private void write(int chat, String text) {
    assertThat(bot.write(chat, ++messageId, text)).isEqualTo(200);
  }

  private void askAndAwaitCall(int chat, String text) {
    int before = bot.model.requests().size();
    write(chat, text);
    eventually().until(() -> bot.model.requests().size() > before);
  }

  private void ask(String question, String expected) {
    int before = bot.telegram.messages.size();
    write(42, question);
    eventually().until(() -> bot.telegram.messages.size() > before);
    assertThat(bot.telegram.texts().get(before)).isEqualTo(expected);
  }

  private double indicators() {
    return lull.meters().get("lull.worker.send.indicators").gauge().value();
  }
}
