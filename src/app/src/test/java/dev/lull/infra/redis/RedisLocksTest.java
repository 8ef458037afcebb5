package dev.lull.infra.redis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.api.lock.LockClaim;
import dev.lull.api.lock.LockService;
import dev.lull.api.lock.LockService.Action;
import dev.lull.api.lock.LockService.Outcome;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.RedisServer;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestKafka;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.params.SetParams;

/** Tests Lull's locks against the plain commands that other Redis clients send. */
@Tag("redis")
@Tag(IntegrationGuard.TAG)
class RedisLocksTest {
  private final MeterRegistry meters = new SimpleMeterRegistry();
  @TempDir Path folder;
  private RedisServer server;
  private Jedis otherClient;
  private RedisConnection redis;
  private LockService locks;

  @BeforeEach
  void start() throws IOException {
    server = new RedisServer(folder);
    otherClient = server.connect();
    redis = connect(server.yaml());
    locks = new RedisLocks(redis, meters);
  }

  @AfterEach
  void stop() {
    redis.close();
    otherClient.close();
    server.close();
  }

  private RedisConnection connect(String yaml) {
    return RedisConnection.connect(
        TestConfigs.of(yaml + "pipelines: {p: {from: a, to: b, steps: []}}").redis(), meters);
  }

  private Outcome request(Action action, LockClaim lock) {
    return locks.request(action, lock).join().outcome();
  }

  @Test
  void anotherClientSeesOurLockAndWeSeeItsLockOfAnyType() {
    assertThat(request(Action.TAKE, new LockClaim("executions:a", "ours", null, 120_000)))
        .isEqualTo(Outcome.GRANTED);
    assertThat(otherClient.exists("executions:a")).isTrue();
    assertThat(otherClient.ttl("executions:a")).isBetween(100L, 120L);
    assertThat(otherClient.set("executions:a", "x", SetParams.setParams().nx().ex(120))).isNull();

    otherClient.setex("executions:b", 120, "2026-01-01 10:00:00");
    otherClient.incr("lock_c");
    otherClient.rpush("list", "x");
    assertThat(List.of("executions:b", "lock_c", "list"))
        .allMatch(
            key -> request(Action.TAKE, new LockClaim(key, "ours", null, 1000)) == Outcome.REFUSED);
  }

  @Test
  void anExpiredLockCannotRenewOrReleaseTheNextHoldersLock() {
    LockClaim ours = new LockClaim("k", "ours", null, 100);
    request(Action.TAKE, ours);
    TestKafka.eventually()
        .until(() -> otherClient.set("k", "theirs", SetParams.setParams().nx().ex(120)) != null);
    assertThat(request(Action.RENEW, ours)).isEqualTo(Outcome.REFUSED);
    assertThat(request(Action.RELEASE, ours)).isEqualTo(Outcome.REFUSED);
    assertThat(otherClient.get("k")).isEqualTo("theirs");
    assertThat(otherClient.ttl("k")).isGreaterThan(100);
    assertThat(meters.counter("lull.lock.losses").count()).isEqualTo(2);
  }

  @Test
  void ofTenSimultaneousTakersOneWins() throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(10);
    try (RedisConnection second = connect(server.yaml())) {
      List<LockService> instances = List.of(locks, new RedisLocks(second, meters));
      for (int round = 0; round < 20; round++) {
        String key = "race" + round;
        List<Callable<Boolean>> takers =
            IntStream.range(0, 10)
                .<Callable<Boolean>>mapToObj(
                    n ->
                        () -> {
                          if (n % 3 < 2) {
                            return instances
                                    .get(n % 3)
                                    .request(Action.TAKE, new LockClaim(key, "t" + n, null, 60_000))
                                    .join()
                                    .outcome()
                                == Outcome.GRANTED;
                          }
                          try (Jedis other = server.connect()) {
                            return other.set(key, "n", SetParams.setParams().nx().ex(60)) != null;
                          }
                        })
                .toList();
        assertThat(threads.invokeAll(takers)).extracting(Future::get).containsOnlyOnce(true);
      }
    } finally {
      threads.shutdown();
    }
  }

  @Test
  void aLockWithACustomValueIsOwnedOnlyWithItsToken() {
    LockClaim ours = new LockClaim("hook", "ours", "request-7", 60_000);
    assertThat(request(Action.TAKE, ours)).isEqualTo(Outcome.GRANTED);
    assertThat(request(Action.TAKE, ours)).as("a replayed transaction").isEqualTo(Outcome.GRANTED);
    assertThat(otherClient.get("hook")).isEqualTo("request-7");
    assertThat(
            locks.request(Action.TAKE, new LockClaim("hook", "other", "request-7", 60_000)).join())
        .isEqualTo(new LockService.Response(Outcome.REFUSED, "request-7"));
    assertThat(request(Action.RELEASE, ours)).isEqualTo(Outcome.GRANTED);
    assertThat(otherClient.dbSize()).isZero();
  }

  @Test
  void aKeyCannotInjectCommands() {
    String key = "a\r\nFLUSHALL\r\n') redis.call('FLUSHALL') --";
    otherClient.set("other", "1");
    assertThat(request(Action.TAKE, new LockClaim(key, "ours", null, 60_000)))
        .isEqualTo(Outcome.GRANTED);
    assertThat(otherClient.keys("*")).containsExactlyInAnyOrder(key, "other");
  }

  @Test
  void anOutageIsUnknownAndEndsByItself() throws IOException {
    LockClaim lock = new LockClaim("k", "ours", null, 60_000);
    request(Action.TAKE, lock);
    server.kill();
    assertThat(request(Action.RENEW, lock)).isEqualTo(Outcome.UNKNOWN);
    server.start();
    TestKafka.eventually().until(() -> request(Action.RENEW, lock) == Outcome.GRANTED);
  }

  @Test
  void thePasswordAndDatabaseAreUsedAndAWrongOneStopsTheStart() {
    otherClient.configSet("requirepass", "p@ss");
    String address = "redis: {url: 'redis://:%s@127.0.0.1:" + server.port + "/3'}\n";
    try (RedisConnection right = connect(address.formatted("p%40ss"))) {
      right.call(jedis -> jedis.set("k", "v"));
    }
    otherClient.auth("p@ss");
    otherClient.select(3);
    assertThat(otherClient.get("k")).isEqualTo("v");
    assertThatThrownBy(() -> connect(address.formatted("guess")))
        .hasMessageContaining("could not log in to Redis")
        .hasMessageNotContaining("guess");
  }

  @Test
  void aCommandThatRedisRefusesHoldsUpNoOther() {
    LockClaim held = new LockClaim("held", "ours", null, 60_000);
    request(Action.TAKE, held);
    otherClient.configSet("maxmemory", "1");
    assertThat(
            Stream.of(
                    locks.request(Action.TAKE, new LockClaim("new", "ours", null, 60_000)),
                    locks.request(Action.RENEW, held))
                .map(response -> response.join().outcome()))
        .containsExactly(Outcome.UNKNOWN, Outcome.GRANTED);
  }
}
