package dev.lull.chaos;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.lull.testing.ChildProcess;
import dev.lull.testing.FakeEndpoint;
import dev.lull.testing.LocalDeployment;
import dev.lull.testing.RedisServer;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.exceptions.JedisException;

/**
 * Numbered entries go from Redis lists through a collector, a debounce, a lock and a worker to an
 * endpoint, while Redis and Lull are killed. The audit checks the requests that the endpoint
 * received.
 */
final class WorkerScenarios {
  private static final int KEYS = 100;

  /** Pushes an entry only once, so that a call whose response was lost can be retried. */
  private static final String IDEMPOTENT_PUSH_SCRIPT =
      "if (redis.call('GET', KEYS[2]) or '0') == ARGV[1] then redis.call('INCR', KEYS[2]) redis.call('RPUSH', KEYS[1], '{\"n\":' .. ARGV[1] .. '}') end";

  private final ChildProcess broker;
  private final RedisServer redis;
  private final FakeEndpoint bot;
  private final Map<String, Integer> sent = new ConcurrentHashMap<>();
  private final Thread pusher = new Thread(this::push, "pusher");
  private volatile boolean isStopping;
  private ChildProcess lull;

  private WorkerScenarios(LocalDeployment deployment) throws Exception {

    broker = deployment.startBroker();
    redis = deployment.closeLater(new RedisServer(deployment.folder.resolve("redis")));
    bot =
        deployment.closeLater(
            new FakeEndpoint(
                request -> {
                  Thread.sleep(400);
                  request.answer(200, "'ok'");
                }));
    deployment.configure(
        redis.yaml()
            + """
            collectors: {lists: {match: "messages_{key}", to: chat, every: 50ms}}
            pipelines: {chat: {from: chat, to: chat.out, partitions: 4, steps: [debounce: {silence: 100ms, whileBusy: hold}, lock: {ttl: 30s}]}}
            workers: {bot: {from: chat.out, http: {url: '%s'}, concurrency: 100, drain: 100ms, lock: {key: "bot:{key}", ttl: 3s}, done: chat}}
            """
                .formatted(bot.url()));
    lull = deployment.startInstance("a").awaitReady();
    pusher.setDaemon(true);
    pusher.start();
    awaitCalls();
  }

  static String redisKilled(LocalDeployment deployment) throws Exception {
    WorkerScenarios run = new WorkerScenarios(deployment);
    for (int kill = 0; kill < 3; kill++) {
      run.redis.kill();
      Thread.sleep(1000 + 2000L * kill);
      run.redis.start();
      run.awaitCalls();
    }
    return "3 kills of Redis, " + run.audit(false);
  }

  /**
   * The broker is paused before each kill, so that some entries are claimed but not yet in Kafka.
   */
  static String collectorKilled(LocalDeployment deployment) throws Exception {
    WorkerScenarios run = new WorkerScenarios(deployment);
    for (int kill = 0; kill < 2; kill++) {
      run.broker.signal("STOP");
      Thread.sleep(500);
      run.lull.kill();
      run.broker.signal("CONT");
      try (Jedis jedis = run.redis.connect()) {
        assertThat(jedis.hlen("lull:ops:lists:moving")).as("claims under way").isPositive();
      }
      // The second time, another instance has to take the claims over.
      run.lull = deployment.startInstance(kill == 0 ? "a" : "b").awaitReady();
      run.awaitCalls();
    }
    return "2 kills mid-move, " + run.audit(false);
  }

  static String workerKilled(LocalDeployment deployment) throws Exception {
    WorkerScenarios run = new WorkerScenarios(deployment);
    run.lull.kill();
    run.lull = deployment.startInstance("a").awaitReady();
    run.awaitCalls();
    ChildProcess second = deployment.startInstance("b").awaitReady();
    run.awaitCalls();
    run.lull.stop();
    run.lull = second;
    run.awaitCalls();
    return "a kill and two rebalances mid-call, " + run.audit(true);
  }

  private void awaitCalls() {
    int before = bot.requests().size();
    await().atMost(Duration.ofMinutes(2)).until(() -> bot.requests().size() > before + 5 * KEYS);
  }

  private void push() {
    for (int n = 0; !isStopping; n++) {
      while (!pushRound(n)) {
        LockSupport.parkNanos(100_000_000);
      }
      LockSupport.parkNanos(200_000_000);
    }
  }

  private boolean pushRound(int n) {
    try (Jedis jedis = redis.connect()) {
      for (int key = 0; key < KEYS; key++) {
        jedis.eval(IDEMPOTENT_PUSH_SCRIPT, 2, "messages_k" + key, "count_k" + key, "" + n);
        sent.put("k" + key, n + 1);
      }
      return true;
    } catch (JedisException unavailable) {
      return false;
    }
  }

  private String audit(boolean expectsRepeats) throws InterruptedException {
    isStopping = true;
    pusher.join();
    await()
        .atMost(Duration.ofMinutes(2))
        .pollInterval(Duration.ofSeconds(2))
        .untilAsserted(() -> assertThat(auditRequests().lost()).as("%s", auditRequests()).isZero());
    MessageAudit.Result result = auditRequests();
    assertThat(result.isClean()).as("%s", result).isTrue();
    long repeats =
        bot.requests().size()
            - bot.requests().stream()
                .map(call -> call.header("Idempotency-Key"))
                .distinct()
                .count();
    if (expectsRepeats) {
      assertThat(repeats).as("calls that were cut off").isPositive();
    }
    return result + "; " + repeats + " calls were made again, each under its first Idempotency-Key";
  }

  /** A call that is repeated with a different Idempotency-Key counts as repeated messages. */
  private MessageAudit.Result auditRequests() {
    MessageAudit audit = new MessageAudit();
    Map<String, byte[]> bodies = new HashMap<>();
    for (FakeEndpoint.Request call : bot.requests()) {
      String id = call.header("Idempotency-Key");
      byte[] earlier = bodies.putIfAbsent(id, call.body());
      if (earlier == null) {
        audit.addOutput(
            call.key(),
            id,
            call.json()
                .get("messages")
                .valueStream()
                .map(message -> message.at("/value/n").intValue())
                .toList());
      } else if (!Arrays.equals(earlier, call.body())) {
        audit.addUnexpected();
      }
    }
    return audit.result(sent);
  }
}
