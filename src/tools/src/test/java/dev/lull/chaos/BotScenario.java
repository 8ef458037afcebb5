package dev.lull.chaos;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.lull.infra.service.ServiceThreads;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeChatApi;
import dev.lull.testing.FakeProviderApi.Delivered;
import dev.lull.testing.FakeProviderApi.Fault;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.TelegramBot;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletionException;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Users write numbered questions to the example bot while Lull and the broker are killed, and while
 * the model and Telegram fail some calls. The audit checks what the users were sent.
 */
final class BotScenario {
  private static final int CHATS = 20;

  /** A send this long before a kill may not have had its offset committed. */
  private static final long UNCOMMITTED_MILLIS = 3000;

  /** From a kill until replies flow again. */
  private record Outage(long from, long to) {}

  private final LocalDeployment deployment;
  private final TelegramBot bot;
  private final int adminPort = ChildProcess.freePort();
  private final List<Outage> outages = new ArrayList<>();
  private volatile boolean isStopping;

  private BotScenario(LocalDeployment deployment, long seed) throws IOException {
    this.deployment = deployment;
    this.bot = deployment.closeLater(new TelegramBot());
    // The question of a failed turn comes again in front of the next one, after a blank line.
    bot.model.answers =
        messages -> {
          String asked = messages.get(messages.size() - 1).get("content").textValue();
          return "Re: " + asked.replaceFirst("(?s).*\n\n", "");
        };
    Random random = new Random(seed);
    bot.model.faults =
        () ->
            switch (random.nextInt(20)) {
              case 0, 1 -> FakeChatApi.Fault.RATE_LIMITED;
              case 2, 3 -> FakeChatApi.Fault.SERVER_ERROR;
              case 4 -> FakeChatApi.Fault.QUOTA_EXHAUSTED;
              default -> FakeChatApi.Fault.NONE;
            };
    bot.telegram.faults =
        () ->
            switch (random.nextInt(20)) {
              case 0, 1 -> Fault.of(429, "{'ok':false,'parameters':{'retry_after':1}}");
              case 2 -> Fault.of(500, "{'ok':false}");
              case 3 -> Fault.of(500, "{'ok':false}").afterDelivery();
              default -> Fault.NONE;
            };
  }

  static String run(LocalDeployment deployment, long seed) throws Exception {
    return new BotScenario(deployment, seed).run();
  }

  private String run() throws Exception {
    ChildProcess broker = deployment.startBroker();
    // With a fifth of the sends failing, the default of 5 attempts would run out now and then.
    deployment.configure(bot.yaml() + "    retry: {attempts: 20, backoff: 50ms}\n");
    ChildProcess lull = startLull();
    FutureTask<Integer> users = new FutureTask<>(this::ask);
    ServiceThreads.named("users").newThread(users).start();
    awaitReplies();

    long killedAt = System.currentTimeMillis();
    broker.kill();
    deployment.startBroker();
    awaitRecovery(killedAt);

    killedAt = System.currentTimeMillis();
    lull.kill();
    long restartedAt = System.currentTimeMillis();
    startLull();
    awaitRecovery(killedAt);

    isStopping = true;
    int questions = users.get();
    TestKafka kafka = deployment.kafka();
    await()
        .atMost(Duration.ofMinutes(1))
        .pollInterval(Duration.ofSeconds(2))
        .untilAsserted(() -> audit(kafka, questions));

    List<Delivered> inDoubt =
        bot.telegram.messages.stream()
            .filter(message -> !message.fault().equals(Fault.NONE))
            .toList();
    long notices =
        kafka.read("chat.out.replies", 1).stream()
            .filter(reply -> reply.json().has("failed"))
            .count();
    assertThat(inDoubt).as("messages that went out and got a 500").isNotEmpty();
    assertThat(notices).as("failure notices").isPositive();
    assertThat(countedDoubts())
        .as("lull_worker_send_doubts_total since the last start")
        .isGreaterThanOrEqualTo(
            inDoubt.stream().filter(message -> message.at() > restartedAt).count());
    return "%d questions, each answered in order, %d failure notices; %d repeats after a 500, and %d after a kill"
        .formatted(questions * CHATS, notices, inDoubt.size(), audit(kafka, questions));
  }

  private ChildProcess startLull() throws IOException {
    String[] arguments =
        Stream.concat(
                Stream.of(deployment.runArguments("a")), Stream.of("--admin-port", "" + adminPort))
            .toArray(String[]::new);
    return deployment.startLull("a", List.of("-XX:TieredStopAtLevel=1"), arguments).awaitReady();
  }

  /** Returns how many questions each user has asked. No user waits for an answer. */
  private int ask() throws InterruptedException {
    int asked = 0;
    for (; !isStopping; asked++) {
      for (int chat = 1; chat <= CHATS; chat++) {
        deliver(chat, asked);
      }
      Thread.sleep(600);
    }
    return asked;
  }

  /** Telegram delivers an update again until it gets a 200. */
  private void deliver(int chat, int question) {
    await()
        .atMost(Duration.ofMinutes(2))
        .pollDelay(Duration.ZERO)
        .ignoreExceptionsInstanceOf(CompletionException.class)
        .until(() -> bot.write(chat, question + 1, "q" + question) == 200);
  }

  private void awaitReplies() {
    int before = bot.telegram.messages.size();
    await()
        .atMost(Duration.ofMinutes(2))
        .until(() -> bot.telegram.messages.size() > before + 6 * CHATS);
  }

  private void awaitRecovery(long killedAt) {
    awaitReplies();
    outages.add(new Outage(killedAt, System.currentTimeMillis()));
  }

  private long countedDoubts() {
    return new TestHttpClient(adminPort)
        .get("/metrics")
        .body()
        .lines()
        .filter(line -> line.startsWith("lull_worker_send_doubts_total"))
        .mapToLong(line -> (long) Double.parseDouble(line.substring(line.lastIndexOf(' ') + 1)))
        .sum();
  }

  /** Returns the number of repeats that the kills caused. */
  private int audit(TestKafka kafka, int questions) throws InterruptedException {
    List<TestOutput> replies = kafka.read("chat.out.replies", 1);
    Map<String, String> batches =
        kafka.read("chat.out", 1).stream()
            .collect(
                Collectors.toMap(batch -> batch.at("/batchId"), batch -> batch.at("/fullMessage")));
    int repeats = 0;
    for (int chat = 1; chat <= CHATS; chat++) {
      List<String> answered = new ArrayList<>();
      List<String> texts = new ArrayList<>();
      for (TestOutput reply : replies) {
        if (reply.key().equals("telegram:" + chat)) {
          String asked = batches.get(reply.at("/batchId"));
          answered.addAll(asked.lines().toList());
          texts.add(reply.json().has("failed") ? TelegramBot.FAILURE_NOTICE : "Re: " + asked);
        }
      }
      assertThat(answered)
          .as("answered questions of chat %d", chat)
          .isEqualTo(IntStream.range(0, questions).mapToObj(n -> "q" + n).toList());
      repeats += auditChat("chat_id=" + chat, texts);
    }
    return repeats;
  }

  private int auditChat(String chat, List<String> expected) {
    List<Delivered> delivered =
        bot.telegram.messages.stream().filter(message -> message.to().equals(chat)).toList();
    int next = 0;
    int repeats = 0;
    for (int i = 0; i < delivered.size(); i++) {
      Delivered message = delivered.get(i);
      // A message that got a 500 is sent again, so only a confirmed one moves the chat on.
      int confirmed = message.fault().equals(Fault.NONE) ? 1 : 0;
      if (next < expected.size() && expected.get(next).equals(message.text())) {
        next += confirmed;
      } else {
        assertThat(delivered.subList(0, i))
            .as(
                "%s is not the next reply, so it must repeat one that a kill left in doubt",
                message)
            .anyMatch(
                first -> first.text().equals(message.text()) && isLeftInDoubt(first, message));
        repeats += confirmed;
      }
    }
    assertThat(next).as("replies that reached %s", chat).isEqualTo(expected.size());
    return repeats;
  }

  private boolean isLeftInDoubt(Delivered first, Delivered repeat) {
    return outages.stream()
        .anyMatch(
            outage ->
                first.at() > outage.from - UNCOMMITTED_MILLIS
                    && first.at() < outage.to
                    && repeat.at() > outage.from);
  }
}
