package dev.lull.chaos;

import static dev.lull.testing.LocalDeployment.printLine;
import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static org.assertj.core.api.Assertions.assertThat;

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
import java.util.concurrent.Callable;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/**
 * Runs a release until every kind of state is open, stops it, and saves what it left in Kafka.
 * {@code ReleaseUpgradeTest} continues from there, so it depends on the input that is sent here.
 */
@Command(
    name = "ops/record-release",
    mixinStandardHelpOptions = true,
    description =
        "Records the state that a release writes, in a new folder under src/app/src/test/resources/golden/releases.")
public final class ReleaseRecorder implements Callable<Integer> {
  private static final Path RELEASES = Path.of("src/app/src/test/resources/golden/releases");

  /** The timers of one minute in {@link #CONFIG} must still be pending when the release stops. */
  private static final long MAX_RECORDING_MILLIS = 50_000;

  /** Each {@code @} becomes the commit, so that several releases can be loaded into one broker. */
  private static final String CONFIG =
      """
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
      workers:
        jobs:
          from: "@.jobs"
          to: "@.jobs.out"
          http: {url: "${ENDPOINT_URL}", timeout: 5m}
          drain: 100ms
      """;

  /** The endpoint never answers the calls for these keys. */
  private static final List<String> UNFINISHED_JOBS = List.of("j1", "j3");

  @Parameters(
      paramLabel = "COMMIT",
      description = "The release's commit, abbreviated. It names the folder.")
  String commit;

  @Option(
      names = "--launcher",
      description = "The bin/lull of that release. Default: build it from the git history.")
  Path launcher;

  private TestKafka kafka;

  public static void main(String[] arguments) {
    System.exit(new CommandLine(new ReleaseRecorder()).execute(arguments));
  }

  @Override
  public Integer call() throws Exception {
    if (!commit.matches("[0-9a-f]{7,40}")) {
      printLine("expected a commit's hash, found %s", commit);
      return 2;
    }
    Path folder = RELEASES.resolve(commit);
    if (Files.exists(folder)) {
      printLine("%s exists, and the state of a release is never recorded again", folder);
      return 2;
    }
    Release release = launcher == null ? Release.build(commit) : new Release(launcher);
    try (LocalDeployment deployment = new LocalDeployment("record-release")) {
      record(release, deployment, folder);
    }
    printLine(
        "Wrote %s. ReleaseUpgradeTest can use it once its timers are due, in a minute.", folder);
    return 0;
  }

  private void record(Release release, LocalDeployment deployment, Path folder) throws Exception {
    deployment.startBroker();
    kafka = deployment.kafka();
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
    // Input that causes no output is committed within a second, or two behind a repartition topic.
    Thread.sleep(3000);
    assertThat(lull.stop()).as("the exit code after SIGTERM").isZero();
    long stoppedAt = System.currentTimeMillis();
    assertThat(stoppedAt - startedAt)
        .as("milliseconds of recording")
        .isLessThan(MAX_RECORDING_MILLIS);
    facts.put("stoppedAt", stoppedAt);
    UNFINISHED_JOBS.forEach(
        key ->
            facts.put(
                "idempotencyKey." + key, endpoint.requests(key).get(0).header("Idempotency-Key")));

    KafkaSnapshot snapshot = KafkaSnapshot.capture(kafka);
    Files.createDirectories(folder);
    snapshot.write(folder);
    Files.copy(deployment.config(), folder.resolve("lull.yaml"));
    Files.writeString(
        folder.resolve("recording.properties"),
        facts.entrySet().stream().map(fact -> fact + "\n").collect(Collectors.joining()));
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
