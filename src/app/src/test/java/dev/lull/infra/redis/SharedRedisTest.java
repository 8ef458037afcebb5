package dev.lull.infra.redis;

import static dev.lull.testing.TestInput.signal;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.step.Header;
import dev.lull.app.instance.Instance;
import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.OverlapCounter;
import dev.lull.testing.RedisServer;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import redis.clients.jedis.Jedis;

/**
 * Tests pipelines, workers and collectors that share a real Redis with another client, on a real
 * broker.
 */
@Tag("redis")
class SharedRedisTest extends BrokerTestBase {
  private RedisServer server;
  private Jedis otherClient;

  @BeforeEach
  void start() throws IOException {
    server = closeLater(new RedisServer(folder.resolve("redis")));
    otherClient = closeLater(server.connect());
  }

  @Test
  void anotherClientsLockBlocksOnlyThatKey() throws Exception {
    otherClient.setex("executions:held", 120, "running");
    run(
        server.yaml()
            + "pipelines: {p: {from: @.in, to: @.out, partitions: 1, steps: [lock: {}]}}");
    kafka.send("@.in", text(0, "held", "a"), text(0, "held", "b"), text(0, "free", "c"));
    TestOutput free = kafka.read("@.out", 1).get(0);
    assertThat(free.key()).isEqualTo("free");
    assertThat(otherClient.get("executions:free")).isEqualTo(free.at("/lock/token"));

    otherClient.del("executions:held");
    assertThat(kafka.read("@.out", 2))
        .extracting(out -> out.at("/message"))
        .containsExactly("c", "a");
    kafka.send("@.in", signal(0, "held", "done", null), signal(0, "free", "done", null));
    assertThat(kafka.read("@.out", 3).get(2).at("/message")).isEqualTo("b");
    TestKafka.eventually().until(() -> !otherClient.exists("executions:free"));
  }

  @Test
  void anOutageHoldsBackOnlyWhatNeedsALock() throws Exception {
    server.kill();
    run(
        server.yaml()
            + "pipelines: {p: {from: @.in, to: @.out, partitions: 1, steps: [filter: \"message != 'x'\", lock: {}]}}");
    kafka.send("@.in", text(0, "u", "a"), text(0, "u", "x"));
    assertThat(kafka.read("@.out.aside", 1)).hasSize(1);
    assertThat(kafka.read("@.out", 0)).isEmpty();
    server.start();
    assertThat(kafka.read("@.out", 1)).hasSize(1);
  }

  /**
   * The lock step holds one lock, which keepalive signals renew. Two workers in different consumer
   * groups compete for the other.
   */
  @Test
  void withAThreeSecondTtlAndATenSecondHandlerAKeyNeverHasTwoCallsInFlight() throws Exception {
    OverlapCounter overlaps = new OverlapCounter();
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request -> {
                  overlaps.work(request.key(), request.json().has("slow") ? 10_000 : 0);
                  request.answer(204, "");
                }));
    Instance lull =
        run(
            server.yaml()
                + """
                pipelines: {p: {from: @.in, to: @.out, partitions: 1, steps: [lock: {ttl: 3s}]}}
                workers:
                  signals: {from: @.out, http: {url: '%s'}, ordered: false, done: @.in, to: @.results}
                  one: {from: @.one, http: {url: '%1$s'}, lock: {ttl: 3s}, to: @.results}
                  two: {from: @.two, http: {url: '%1$s'}, lock: {ttl: 3s}, to: @.results}
                """,
            bot.url());
    kafka.send("@.in", TestInput.json(0, "step", "{'slow':1}"), text(0, "step", "next"));
    kafka.send("@.one", TestInput.json(0, "worker", "{'slow':1}"));
    bot.awaitRequests(2);
    kafka.send("@.two", text(0, "worker", "next"));
    kafka.read("@.results", 4);
    assertThat(bot.requests()).hasSize(4);
    assertThat(overlaps.count()).isZero();
    TestKafka.eventually().until(() -> otherClient.dbSize() == 0);
    assertThat(count(lull, "lull.lock.losses")).isZero();
  }

  @Test
  void aWorkerWaitsForALockInOrderOrSetsRecordsAside() throws Exception {
    FakeEndpoint bot = closeLater(new FakeEndpoint(request -> request.answer(204, "")));
    otherClient.set("jobs", "theirs");
    run(
        server.yaml()
            + """
            workers:
              waits: {from: @.a, http: {url: '%s'}, lock: {key: jobs}, to: @.done}
              gives-up: {from: @.b, http: {url: '%1$s'}, lock: {key: jobs, value: message, maxWait: 300ms}, to: @.b.out}
            """,
        bot.url());
    kafka.send(
        "@.a", IntStream.range(0, 20).mapToObj(n -> text(0, "k" + n, "" + n)).toList(), in -> 0);
    kafka.send("@.b", text(0, "u", "theirs"), text(0, "u", "mine"));
    assertThat(kafka.read("@.b.out.aside", 2))
        .extracting(out -> out.at("/reason"))
        .containsExactly("duplicate", "locked");
    assertThat(kafka.read("@.b.out", 2))
        .extracting(out -> out.at("/error"))
        .containsExactly("duplicate", "locked");
    assertThat(bot.requests()).isEmpty();
    otherClient.del("jobs");
    assertThat(bot.awaitRequests(20))
        .extracting(request -> request.json().get("message").asInt())
        .isSorted();
  }

  @Test
  void collectorsMoveCommonListLayoutsOldestFirst() throws Exception {
    otherClient.rpush("messages_u", "Hi", "42", "{\"message\":\"as it is\"}");
    otherClient.lpush("buffer_in:v", "{\"text\":\"one\"}", "{\"text\":\"two\"}");
    otherClient.rpush(
        "debounce:w*[:msgs",
        IntStream.range(0, 1200).mapToObj(n -> "{\"id\":" + n + "}").toArray(String[]::new));
    otherClient.rpush("unrelated", "stays");
    otherClient.set("messages_string", "stays");
    run(
        server.yaml()
            + """
            collectors:
              a: {match: "messages_{key}", to: @.a}
              b: {match: "buffer_in:{key}", pushedWith: lpush, to: @.b}
              c: {match: "debounce:{key}:msgs", to: @.c}
            """);
    assertThat(kafka.read("@.a", 3))
        .extracting(out -> out.key() + " " + out.value().replace('"', '\''))
        .containsExactly("u {'message':'Hi'}", "u {'message':'42'}", "u {'message':'as it is'}");
    assertThat(kafka.read("@.b", 2))
        .extracting(out -> out.key() + " " + out.at("/text"))
        .containsExactly("v one", "v two");
    assertThat(kafka.read("@.c", 1200))
        .allMatch(out -> out.key().equals("w*["))
        .extracting(out -> out.json().get("id").asInt())
        .isSorted()
        .hasSize(1200);
    TestKafka.eventually()
        .until(() -> otherClient.keys("*").equals(Set.of("unrelated", "messages_string")));
  }

  @Test
  void aCollectorHonoursTheLockOfIncrAndKeepsWhatKafkaCannotTake() throws Exception {
    otherClient.incr("lock_held");
    otherClient.set("lock_zero", "0");
    otherClient.rpush("held", "a");
    otherClient.rpush("zero", "x".repeat(2 << 20), "b");
    Instance lull =
        run(
            server.yaml()
                + "collectors: {c: {match: '{key}', lock: 'lock_{key}', to: @.in, every: 20ms}}");
    TestKafka.eventually()
        .until(() -> count(lull, "lull.collector.entries", "outcome", "refused") == 1);
    assertThat(kafka.read("@.in", 1)).extracting(TestOutput::key).containsExactly("zero");
    assertThat(otherClient.incr("lock_held")).isEqualTo(2);
    otherClient.del("lock_held");
    assertThat(kafka.read("@.in", 2))
        .extracting(TestOutput::key)
        .containsExactlyInAnyOrder("zero", "held");
    assertThat(otherClient.lindex(kafka.expandName("lull:@:c:refused:zero"), 0)).hasSize(2 << 20);
  }

  @Test
  void aClaimThatRedisRefusesToCompleteIsNotSentAgain() throws Exception {
    otherClient.rpush("messages_u", "x".repeat(2 << 20), "b");
    otherClient.aclSetUser("default", "-rpush");
    Instance lull =
        run(server.yaml() + "collectors: {c: {match: 'messages_{key}', to: @.in, every: 10ms}}");
    TestKafka.eventually().until(() -> count(lull, "lull.redis.errors") >= 3);
    otherClient.aclSetUser("default", "+rpush");
    TestKafka.eventually()
        .until(() -> count(lull, "lull.collector.entries", "outcome", "refused") == 1);
    assertThat(kafka.read("@.in", 1)).hasSize(1);
  }

  @Test
  void anUnfinishedClaimIsSentAgainFirstAndUnderItsIds() throws Exception {
    // An instance crashed after sending the first entry of its claim, and Redis is out of memory.
    kafka.create("@.in", 1);
    kafka.send("@.in", text(0, "u", "a").with(Header.INGRESS, "claim-1"));
    otherClient.eval(
        "redis.call('HSET', KEYS[1], 'messages_u', cmsgpack.pack({1, 'u', 'claim', 'dead', 0, {'a', 'b'}}))",
        1,
        kafka.expandName("lull:@:c:moving"));
    otherClient.rpush("messages_u", "c");
    otherClient.configSet("maxmemory", "1");
    run(
        server.yaml()
            + "collectors: {c: {match: 'messages_{key}', to: @.in}}\npipelines: {p: {from: @.in, to: @.out, partitions: 1, steps: []}}");
    assertThat(kafka.read("@.out.aside", 1)).allMatch(out -> out.at("/reason").equals("duplicate"));

    TestKafka.eventually().until(() -> otherClient.dbSize() == 0);
    assertThat(kafka.read("@.out", 3))
        .extracting(out -> out.at("/message"))
        .containsExactly("a", "b", "c");
  }

  @Test
  void aWorkerThatHasLostItsLockTakesItAgainBeforeItsNextCall() throws Exception {
    CountDownLatch lost = new CountDownLatch(1);
    FakeEndpoint bot =
        closeLater(
            new FakeEndpoint(
                request -> {
                  lost.await();
                  request.answer(503, "");
                }));
    Instance lull =
        run(
            server.yaml()
                + "workers: {w: {from: @.in, to: @.out, http: {url: '%s'}, retry: {backoff: 1ms}, lock: {ttl: 900ms, maxWait: 1s}}}",
            bot.url());
    kafka.send("@.in", text(0, "u", "a"));
    bot.awaitRequests(1);
    otherClient.set("executions:u", "theirs");
    TestKafka.eventually().until(() -> count(lull, "lull.lock.losses") > 0);
    lost.countDown();
    assertThat(kafka.read("@.out", 1).get(0).at("/error")).isEqualTo("locked");
    assertThat(bot.requests()).hasSize(1);
    assertThat(otherClient.get("executions:u")).isEqualTo("theirs");
  }
}
