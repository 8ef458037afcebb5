package dev.lull.streams;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.signal;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.app.config.ConfigFile;
import dev.lull.app.instance.Instance;
import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.KafkaSnapshot;
import dev.lull.testing.RedisServer;
import dev.lull.testing.TestHttpClient;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;
import redis.clients.jedis.Jedis;

/**
 * Continues from the state that each release left in Kafka, as {@code ops/record-release} saved it.
 * The output topics are loaded too, so each assertion covers the output of both versions.
 *
 * <p>The date does not matter. The input that finishes the open work is written before the start,
 * with the timestamp of the release's stop, and a pipeline's clock follows its backlog. So that
 * input comes before every stored deadline, and the remaining timers are overdue after it.
 */
@ParameterizedClass
@MethodSource("releases")
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Tag(IntegrationGuard.TAG)
class ReleaseUpgradeTest {
  private static final Path RELEASES = Path.of("src/app/src/test/resources/golden/releases");

  /** The first recording lacks the pipelines keyed, history and tally. */
  private static final String FIRST_RELEASE = "3a58d9a";

  private static final String LOCK = "executions:ann";
  private static final long MINUTE = 60_000;

  @Parameter String release;

  private final Deque<AutoCloseable> resources = new ArrayDeque<>();
  private final Properties recording = new Properties();
  private TestKafka kafka;
  private RedisServer redis;
  private FakeEndpoint endpoint;
  private TestHttpClient http;

  static List<String> releases() throws IOException {
    try (Stream<Path> folders = Files.list(RELEASES)) {
      return folders.map(folder -> folder.getFileName().toString()).sorted().toList();
    }
  }

  @BeforeParameterizedClassInvocation(injectArguments = false)
  void upgrade(@TempDir Path dataDir) throws Exception {
    Path folder = RELEASES.resolve(release);
    try (Reader reader = Files.newBufferedReader(folder.resolve("recording.properties"))) {
      recording.load(reader);
    }
    kafka = closeLater(new TestKafka());
    redis = closeLater(new RedisServer(dataDir.resolve("redis")));
    endpoint = closeLater(new FakeEndpoint(request -> request.answer(200, "'after the upgrade'")));
    int port = ChildProcess.freePort();
    http = new TestHttpClient(port);

    KafkaSnapshot.read(folder).load(kafka, "app-" + release);
    String token = read("locked.out", 1).get(0).at("/lock/token");
    try (Jedis jedis = redis.connect()) {
      // Without a TTL, only a release with the stored token frees it.
      jedis.set(LOCK, token);
    }
    sendWhileStopped(Long.parseLong(recording.getProperty("stoppedAt")), token);

    Path file = folder.resolve("lull.yaml");
    Map<String, String> environment =
        Map.of(
            "REDIS_URL",
            "redis://127.0.0.1:" + redis.port,
            "HTTP_PORT",
            "" + port,
            "ENDPOINT_URL",
            endpoint.url());
    Instance instance =
        kafka.run(
            dataDir,
            new ConfigFile(file, Files.readString(file), environment)
                .check(ConfigFile.KafkaValidator.NONE),
            false);
    closeLater(instance);
  }

  private void sendWhileStopped(long time, String lockToken) throws Exception {
    send(
        "chat",
        json(time, "ann", "{'id':'a1','message':'a seen id'}"),
        json(time, "ann", "{'id':'other','message':'a seen ingress id'}")
            .with("lull-ingress-id", "ingress2"),
        json(time, "ann", "{'id':'a7','message':'text7'}"));
    send("turns", done(time, batchesOf("ann", 3).get(1), "ann 1"));
    send(
        "parts",
        json(time, "ann", "{'group':'open','at':1,'payload':'open 1'}"),
        json(time, "ann", "{'group':'closed','at':0,'payload':'again'}"));
    send("answers", json(time, "ann", "{'promiseId':'p1','value':{'n':1}}"));
    send("asks", json(time, "ann", "{'ask':'early','promises':['p5']}"));
    send("limited", json(time, "ann", "{'n':5}"));
    send("locked", signal(time, "ann", "done", "{'batchId':'" + lockToken + "'}"));
    send("jobs", json(time, "j5", "{'n':5}"));
    if (hasAllPipelines()) {
      kafka.send(
          release + ".keyed",
          List.of(json(time, "phone", "{'user':'ann','id':'a4','message':'text a4'}")),
          record -> 0);
      send(
          "history",
          json(time, "ann", "{'message':'third'}"),
          json(time, "ann", "{'message':'now'}"),
          signal(time, "ann", "done", "{'reply':'reply 3'}"),
          json(time, "ann", "{'message':'now'}"),
          signal(time, "ann", "done", "{'reply':'reply 4'}"),
          json(time, "ann", "{'message':'now'}"));
      send("tally", json(time, "ann", "{'n':4}"));
    }
  }

  private boolean hasAllPipelines() {
    return !release.equals(FIRST_RELEASE);
  }

  @AfterParameterizedClassInvocation(injectArguments = false)
  void stop() throws Exception {
    try {
      for (String name : List.of("chat", "turns", "parts", "asks", "limited", "locked", "jobs")) {
        assertThat(read(name + ".out.dead", 0)).isEmpty();
      }
      if (hasAllPipelines()) {
        for (String name : List.of("keyed", "history", "tally")) {
          assertThat(read(name + ".out.dead", 0)).isEmpty();
        }
      }
    } finally {
      while (!resources.isEmpty()) {
        resources.pop().close();
      }
    }
  }

  @Test
  void aWindowWithChunksComesOutWholeWithItsNewMessage() throws Exception {
    List<TestOutput> batches = read("chat.out", 3);

    assertThat(batches)
        .extracting(ReleaseUpgradeTest::ids)
        .containsExactlyInAnyOrder("c0", "d0", "a0 a1 a2 a3 a4 a5 a6 a7");
    TestOutput batch = withKey("ann", batches).get(0);
    assertThat(batch.at("/fullMessage"))
        .isEqualTo("text0\ntext1\ntext2\ntext3\ntext4\ntext5\ntext6\ntext7");
    assertThat(batch.at("/messages/0/value/padding")).isEqualTo("x".repeat(350));
  }

  @Test
  void aWindowKeepsItsDeadline() throws Exception {
    TestOutput batch = withKey("dan", read("chat.out", 3)).get(0);
    long sentAt = withKey("dan", read("chat", 1)).get(0).time();

    assertThat(batch.at("/flushReason")).isEqualTo("debounceWindow");
    assertThat(Instant.parse(batch.at("/flushedAt")))
        .isEqualTo(Instant.ofEpochMilli(sentAt + MINUTE));
  }

  @Test
  void seenIdsAreStillDuplicates() throws Exception {
    assertThat(fields(read("chat.out.aside", 2), "/step", "/reason", "/value/id"))
        .containsExactly("dedupe duplicate a1", "input duplicate other");
  }

  @Test
  void turnsGoOnWithTheirCarryAndTheWindowsBehindThem() throws Exception {
    // The release wrote two batches of ann's and one of bob's, and bob's second is due.
    for (int turn = 2; turn <= 4; turn++) {
      send("turns", done(0, batchesOf("ann", turn + 3).get(turn), "ann " + turn));
    }
    send("turns", done(0, batchesOf("bob", 7).get(1), "bob 1"));

    // The release counted one stale reply, so with maxCarry: 2 the reply after the next stands.
    assertThat(fields(read("turns.out.replies", 3), "/reply"))
        .containsExactlyInAnyOrder("ann 2", "ann 4", "bob 1");
    assertThat(batchesOf("ann", 7))
        .extracting(batch -> batch.json().path("carried").asInt() + " of " + ids(batch))
        .containsExactly(
            "0 of a0", "1 of a0 a1 a2", "3 of a0 a1 a2 a3 a4", "0 of a5", "1 of a5 a6");
    assertThat(batchesOf("bob", 7))
        .extracting(batch -> batch.json().path("carried").asInt() + " of " + ids(batch))
        .containsExactly("0 of b0", "1 of b0 b1");
    assertThat(fields(read("turns.out.aside", 4), "/reason", "/value/reply"))
        .containsExactlyInAnyOrder("stale ann 0", "stale bob 0", "stale ann 1", "stale ann 3");
  }

  @Test
  void openArraysCompleteOrTimeOutAndAClosedOneStaysClosed() throws Exception {
    assertThat(fields(read("parts.out", 2), "/payload"))
        .containsExactly("['closed 0','closed 1','closed 2']", "['open 0','open 1','open 2']");
    assertThat(fields(read("parts.out.aside", 2), "/reason", "/value/payload"))
        .containsExactly("late again", "timeout [null,'short 1',null]");
  }

  @Test
  void openJoinsCompleteOrTimeOutAndAnEarlyResultIsClaimed() throws Exception {
    assertThat(fields(read("asks.out", 2), "/ask", "/n"))
        .containsExactlyInAnyOrder("open [1,2]", "early [5]");
    assertThat(
            fields(
                read("asks.out.aside", 1),
                "/reason",
                "/value/ask",
                "/value/join/fulfilled",
                "/value/join/missing"))
        .containsExactly("timeout short ['p3'] ['p4']");
  }

  @Test
  void aLimitReleasesItsQueueInOrderWhenTheSpentUnitsAreFree() throws Exception {
    List<TestOutput> passed = read("limited.out", 6);

    assertThat(fields(passed, "/n")).containsExactly("0", "1", "2", "3", "4", "5");
    for (int n = 3; n < 6; n++) {
      assertThat(passed.get(n).time())
          .isGreaterThanOrEqualTo(read("limited", 6).get(n - 3).time() + MINUTE);
    }
  }

  @Test
  void aHeldLockIsReleasedAndItsQueueFollowsOneAtATime() throws Exception {
    for (int holder = 1; holder <= 2; holder++) {
      List<TestOutput> passed = read("locked.out", holder + 1);
      assertThat(passed).hasSize(holder + 1);
      String token = passed.get(holder).at("/lock/token");
      try (Jedis jedis = redis.connect()) {
        assertThat(jedis.get(LOCK)).isEqualTo(token);
      }
      send("locked", signal(0, "ann", "done", "{'batchId':'" + token + "'}"));
    }
    assertThat(fields(read("locked.out", 3), "/n")).containsExactly("0", "1", "2");
    assertThat(read("locked.out.aside", 0)).isEmpty();
  }

  @Test
  void aWorkerRepeatsOnlyItsUnfinishedCallsUnderTheirFirstIds() throws Exception {
    kafka.awaitProcessedBy("app-" + release + ".worker.jobs", release + ".jobs", 6);

    assertThat(endpoint.requests())
        .extracting(FakeEndpoint.Request::key)
        .containsExactlyInAnyOrder("j1", "j3", "j5");
    for (String key : List.of("j1", "j3")) {
      assertThat(endpoint.requests(key).get(0).header("Idempotency-Key"))
          .isEqualTo(recording.getProperty("idempotencyKey." + key));
    }
    assertThat(read("jobs.out", 6))
        .extracting(TestOutput::key)
        .containsExactlyInAnyOrder("j0", "j1", "j2", "j3", "j4", "j5");
  }

  @Test
  void aCompletedRequestKeepsItsResponseAndAPendingOneCompletes() {
    assertThat(status("completedRequest")).isEqualTo("completed c0");
    assertThat(status("pendingRequest")).isEqualTo("completed d0");
  }

  /** The release left a1, a2, a0 again and a3 unread in batches, and b0 in a record of its own. */
  @Test
  void unreadRepartitionRecordsComeOutOnceInOrderAndWithTheirTimes() throws Exception {
    assumeTrue(hasAllPipelines());
    List<TestOutput> batches = read("keyed.out", 2);

    assertThat(batches)
        .extracting(batch -> batch.key() + ": " + ids(batch))
        .containsExactlyInAnyOrder("ann: a0 a1 a2 a3 a4", "bob: b0");
    assertThat(withKey("ann", batches).get(0).at("/fullMessage"))
        .isEqualTo("text a0\ntext a1\ntext a2\ntext a3\ntext a4");
    assertThat(fields(read("keyed.out.aside", 2), "/reason", "/value/id"))
        .containsExactly("duplicate a0", "duplicate a0");
    assertThat(read("keyed", 8))
        .filteredOn(input -> input.at("/id").equals("b0"))
        .extracting(input -> Instant.ofEpochMilli(input.time() + MINUTE))
        .containsExactly(Instant.parse(withKey("bob", batches).get(0).at("/flushedAt")));
  }

  @Test
  void aHistoryGoesOnAndItsOldestTurnGivesWay() throws Exception {
    assumeTrue(hasAllPipelines());
    List<TestOutput> batches = read("history.out", 5);

    String first = "first\nnow: reply 1";
    String second = "second\nnow: no reply";
    String third = "third\nnow: reply 3";
    assertThat(batches.stream().map(ReleaseUpgradeTest::history).toList())
        .containsExactly(
            List.of(),
            List.of(first),
            List.of(first, second),
            List.of(first, second, third),
            List.of(second, third, "now: reply 4"));
    assertThat(batches.get(2).at("/history/0/at")).isEqualTo(batches.get(0).at("/flushedAt"));
    assertThat(batches.get(2).at("/history/1/at")).isEqualTo(batches.get(1).at("/flushedAt"));
  }

  @Test
  void aPluginBuiltAgainstTheReleaseKeepsItsStateItsHeldMessagesAndItsTimer() throws Exception {
    assumeTrue(hasAllPipelines());
    Instant due = Instant.ofEpochMilli(read("tally", 3).get(0).time() + MINUTE);

    assertThat(fields(read("tally.out", 1), "/state", "/held", "/at"))
        .containsExactly("{'sum':7} [{'n':1},{'n':2},{'n':4}] " + due);
  }

  private static List<String> history(TestOutput batch) {
    return batch
        .json()
        .path("history")
        .valueStream()
        .map(turn -> turn.get("message").asText() + ": " + turn.path("reply").asText("no reply"))
        .toList();
  }

  private String status(String request) {
    TestHttpClient.Reply reply =
        http.get("/requests/" + recording.getProperty(request) + "?wait=60s");
    return reply.at("/status") + " " + reply.at("/response/messages/0/id");
  }

  private static TestInput done(long time, TestOutput batch, String reply) {
    return signal(
        time,
        batch.key(),
        "done",
        "{'batchId':'" + batch.at("/batchId") + "','reply':'" + reply + "'}");
  }

  /** One key's turns, once all keys together have had {@code minCount}. */
  private List<TestOutput> batchesOf(String key, int minCount) throws InterruptedException {
    return withKey(key, read("turns.out", minCount));
  }

  private static List<TestOutput> withKey(String key, List<TestOutput> records) {
    return records.stream().filter(record -> key.equals(record.key())).toList();
  }

  private static String ids(TestOutput batch) {
    return batch
        .json()
        .get("messages")
        .valueStream()
        .map(message -> message.get("id"))
        .map(JsonNode::asText)
        .collect(Collectors.joining(" "));
  }

  private static List<String> fields(List<TestOutput> records, String... pointers) {
    return records.stream()
        .map(record -> Arrays.stream(pointers).map(record::at).collect(Collectors.joining(" ")))
        .toList();
  }

  private List<TestOutput> read(String topic, int minCount) throws InterruptedException {
    return kafka.read(release + "." + topic, minCount);
  }

  private void send(String topic, TestInput... records) throws Exception {
    kafka.send(release + "." + topic, records);
  }

  private <T extends AutoCloseable> T closeLater(T resource) {
    resources.push(resource);
    return resource;
  }
}
