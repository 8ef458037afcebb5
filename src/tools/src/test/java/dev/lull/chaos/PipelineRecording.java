package dev.lull.chaos;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static org.assertj.core.api.Assertions.assertThat;

import com.example.TallyPlugin;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.KafkaSnapshot;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.RedisServer;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Runs a release's {@code lull run} until every kind of state is open, and saves that state. {@code
 * ReleaseUpgradeTest} continues from there, so it depends on the input that is sent here.
 */
final class PipelineRecording {
  private static final String PLUGIN_JAR = "tally.jar";

  /** Each {@code @} becomes the commit, so that several releases can be loaded into one broker. */
  private static final String CONFIG =
      """
      plugins: [tally.jar]
      redis: {url: "${REDIS_URL}"}
      http: {port: "${HTTP_PORT}"}
      webhooks:
        chat: {to: "@.chat", key: user}
      pipelines:
        chat:
          from: "@.chat"
          to: "@.chat.out"
          partitions: 2
          steps:
            - dedupe: {id: id, within: 1h}
            - debounce: {silence: 1m, keywords: [now]}
        turns:
          from: "@.turns"
          to: "@.turns.out"
          partitions: 2
          steps:
            - debounce: {silence: 1m, keywords: [now], whileBusy: supersede, maxCarry: 2, busyTimeout: 1h}
        parts:
          from: "@.parts"
          to: "@.parts.out"
          partitions: 1
          steps:
            - assemble: {size: 3, position: at, group: group, timeout: 1m}
        asks:
          from: "@.asks"
          to: "@.asks.out"
          partitions: 1
          steps:
            - join: {results: "@.answers", collect: [n], timeout: 1m}
        limited:
          from: "@.limited"
          to: "@.limited.out"
          partitions: 1
          steps:
            - limit: {rate: 3, per: 1m, over: delay}
        locked:
          from: "@.locked"
          to: "@.locked.out"
          partitions: 1
          steps:
            - lock: {ttl: 1h, maxWait: 0}
        keyed:
          from: "@.keyed"
          to: "@.keyed.out"
          key: user
          partitions: 2
          steps:
            - dedupe: {id: id, within: 1h}
            - debounce: {silence: 1m}
        history:
          from: "@.history"
          to: "@.history.out"
          partitions: 1
          steps:
            - debounce: {silence: 1m, keywords: [now], whileBusy: hold, busyTimeout: 1h, history: 3}
        tally:
          from: "@.tally"
          to: "@.tally.out"
          partitions: 1
          steps:
            - tally-up: {after: 1m}
      workers:
        jobs:
          from: "@.jobs"
          to: "@.jobs.out"
          http: {url: "${ENDPOINT_URL}", timeout: 5m}
          drain: 100ms
      """;

  /** The endpoint never answers the calls for these keys. */
  private static final List<String> UNFINISHED_JOBS = List.of("j1", "j3");

  private final String commit;
  private final Release release;
  private final LocalDeployment deployment;
  private final TestKafka kafka;

  /** The deployment's broker must be running, and empty. */
  PipelineRecording(String commit, Release release, LocalDeployment deployment) {
    this.commit = commit;
    this.release = release;
    this.deployment = deployment;
    this.kafka = deployment.kafka();
  }

  void record(Path folder) throws Exception {
    release.buildPlugin(TallyPlugin.class, deployment.folder.resolve(PLUGIN_JAR));
    kafka.create(topic("jobs"), 1, "message.timestamp.type=LogAppendTime");
    RedisServer redis = deployment.closeLater(new RedisServer(deployment.folder.resolve("redis")));
    FakeEndpoint endpoint =
        deployment.closeLater(
            new FakeEndpoint(
                request -> {
                  Thread.sleep(UNFINISHED_JOBS.contains(request.key()) ? Long.MAX_VALUE : 0);
                  request.answer(200, "'by the release'");
                }));
    int port = ChildProcess.freePort();
    deployment.configure("app-" + commit, CONFIG.replace("@", commit));
    Map<String, String> environment =
        Map.of(
            "REDIS_URL",
            "redis://127.0.0.1:" + redis.port,
            "HTTP_PORT",
            "" + port,
            "ENDPOINT_URL",
            endpoint.url());
    ChildProcess lull = release.startInstance(deployment, "lull", environment).awaitReady();

    long startedAt = System.currentTimeMillis();
    Map<String, Object> facts = new TreeMap<>();
    TestHttpClient http = new TestHttpClient(port);
    facts.put(
        "completedRequest",
        http.post("/hooks/chat", "{'user':'cat','id':'c0','message':'now'}").at("/requestId"));
    facts.put(
        "pendingRequest",
        http.post("/hooks/chat", "{'user':'dan','id':'d0','message':'hi'}").at("/requestId"));
    openWindow();
    openTurns();
    openArraysAndJoins();
    finishTurns();
    kafka.send(topic("tally"), json(0, "ann", "{'n':1}"), json(0, "ann", "{'n':2}"));
    kafka.send(topic("limited"), numbered(5, "ann"));
    kafka.send(topic("locked"), numbered(3, "ann"));
    for (int n = 0; n < 5; n++) {
      kafka.send(topic("jobs"), json(0, "j" + n, "{'n':" + n + "}"));
    }
    for (var output :
        Map.of("chat", 1, "turns", 3, "parts", 1, "limited", 3, "locked", 1, "jobs", 3)
            .entrySet()) {
      kafka.read(topic(output.getKey() + ".out"), output.getValue());
    }
    // Once the duplicate is aside, ann's window is open.
    sendKeyed(0, "ann", "a0", "a0");
    kafka.read(topic("keyed.out.aside"), 1);
    String repartitionTopic = "app-" + commit + ".keyed-moved-repartition";
    long stoppedAt;
    try (StalledTopic unused = new StalledTopic(kafka, repartitionTopic)) {
      sendKeyed(0, "ann", "a1", "a2", "a0", "a3");
      sendKeyed(1, "bob", "b0");
      kafka.awaitProcessedBy("app-" + commit + ".keyed", topic("keyed"), 7);
      // Input that causes no output is committed within a second, or two behind a repartition
      // topic.
      Thread.sleep(3000);
      assertThat(lull.stop()).as("the exit code after SIGTERM").isZero();
      stoppedAt = System.currentTimeMillis();
    }
    UNFINISHED_JOBS.forEach(
        key ->
            facts.put(
                "idempotencyKey." + key, endpoint.requests(key).get(0).header("Idempotency-Key")));

    Recording recording = new Recording(KafkaSnapshot.capture(kafka), startedAt, stoppedAt);
    List<Integer> unread = recording.unreadEventCounts(repartitionTopic);
    assertThat(unread)
        .as("the events in each unread record, with a batch and a single one among them")
        .anyMatch(count -> count > 1)
        .contains(1);
    assertThat(unread.stream().mapToInt(count -> count).sum()).as("unread events").isEqualTo(5);
    recording.write(folder, facts);
    Files.copy(deployment.config(), folder.resolve("lull.yaml"));
    Files.copy(deployment.folder.resolve(PLUGIN_JAR), folder.resolve(PLUGIN_JAR));
  }

  /** Sends in three commits, so that the window has several chunks and some items in its slot. */
  private void openWindow() throws Exception {
    int sent = 0;
    for (int count : List.of(3, 3, 1)) {
      for (int i = 0; i < count; i++, sent++) {
        kafka.send(
            topic("chat"),
            message("ann", "a" + sent, "text" + sent).with("lull-ingress-id", "ingress" + sent));
      }
      // The two webhook requests are in the same topic.
      kafka.awaitProcessedBy("app-" + commit + ".chat", topic("chat"), sent + 2);
    }
  }

  /**
   * Leaves ann with a batch in flight that carries a0, two closed windows behind it and an open
   * one. Leaves bob with a carried message that waits for his open window.
   */
  private void openTurns() throws Exception {
    kafka.send(
        topic("turns"),
        message("ann", "a0", "now"),
        message("ann", "a1", "more"),
        signal(0, "ann", "done", "{'reply':'ann 0'}"),
        message("ann", "a2", "now"),
        message("ann", "a3", "more"),
        message("ann", "a4", "now"),
        message("ann", "a5", "now"),
        message("ann", "a6", "more"),
        message("bob", "b0", "now"),
        message("bob", "b1", "more"),
        signal(0, "bob", "done", "{'reply':'bob 0'}"));
  }

  private void openArraysAndJoins() throws Exception {
    for (String part : List.of("closed 0", "closed 1", "closed 2", "open 2", "open 0", "short 1")) {
      String[] groupAndPosition = part.split(" ", -1);
      kafka.send(
          topic("parts"),
          json(
              0,
              "ann",
              "{'group':'%s','at':%s,'payload':'%s'}"
                  .formatted(groupAndPosition[0], groupAndPosition[1], part)));
    }
    kafka.send(
        topic("asks"),
        json(0, "ann", "{'ask':'open','promises':['p1','p2']}"),
        json(0, "ann", "{'ask':'short','promises':['p3','p4']}"));
    // The result of p5 is early: its request comes after the upgrade.
    for (int n : List.of(2, 3, 5)) {
      kafka.send(
          topic("answers"), json(0, "ann", "{'promiseId':'p%d','value':{'n':%1$d}}".formatted(n)));
    }
  }

  /** Leaves ann with a history of two turns, the second without a reply, and nothing open. */
  private void finishTurns() throws Exception {
    kafka.send(
        topic("history"),
        json(0, "ann", "{'message':'first'}"),
        json(0, "ann", "{'message':'now'}"));
    kafka.read(topic("history.out"), 1);
    kafka.send(
        topic("history"),
        signal(0, "ann", "done", "{'reply':'reply 1'}"),
        json(0, "ann", "{'message':'second'}"),
        json(0, "ann", "{'message':'now'}"));
    kafka.read(topic("history.out"), 2);
    kafka.send(topic("history"), signal(0, "ann", "done", "{}"));
  }

  /** Sends a user's messages together to one input partition, under a key that is not the user. */
  private void sendKeyed(int partition, String user, String... ids) throws Exception {
    kafka.send(
        topic("keyed"),
        Stream.of(ids)
            .map(
                id ->
                    json(
                        0,
                        "phone",
                        "{'user':'%s','id':'%s','message':'text %2$s'}".formatted(user, id)))
            .toList(),
        record -> partition);
  }

  /** Three of these are more than the 1 KiB of items that a slot keeps, so they go to a chunk. */
  private static TestInput message(String key, String id, String text) {
    return json(
        0, key, "{'id':'%s','message':'%s','padding':'%s'}".formatted(id, text, "x".repeat(350)));
  }

  private static TestInput[] numbered(int count, String key) {
    return IntStream.range(0, count)
        .mapToObj(n -> json(0, key, "{'n':" + n + "}"))
        .toArray(TestInput[]::new);
  }

  private String topic(String name) {
    return commit + "." + name;
  }
}
