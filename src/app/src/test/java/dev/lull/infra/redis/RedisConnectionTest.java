package dev.lull.infra.redis;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.LogCapture;
import dev.lull.testing.RedisServer;
import dev.lull.testing.TestConfigs;
import dev.lull.testing.TestKafka;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Protocol;

@Tag("redis")
@Tag(IntegrationGuard.TAG)
class RedisConnectionTest {
  private static final LuaScript WRITE = new LuaScript("return redis.call('SET', 'k', 'v')");

  private final SimpleMeterRegistry meters = new SimpleMeterRegistry();
  private final LogCapture logs = new LogCapture();
  @TempDir Path folder;
  private RedisServer server;
  private Jedis admin;
  private RedisConnection redis;

  @BeforeEach
  void start() throws IOException {
    server = new RedisServer(folder);
    admin = server.connect();
    redis =
        RedisConnection.connect(
            TestConfigs.of(server.yaml() + "pipelines: {p: {from: a, to: b, steps: []}}").redis(),
            meters);
  }

  @AfterEach
  void stop() {
    logs.close();
    redis.close();
    admin.close();
    server.close();
  }

  private boolean run(LuaScript script) {
    return redis.submit(script.with(List.of())).join().isPresent();
  }

  private double up() {
    return meters.get("lull.redis.up").gauge().value();
  }

  private long connectionsReceived() {
    return Long.parseLong(
        admin.info("stats").replaceAll("(?s).*total_connections_received:(\\d+).*", "$1"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aDemotedServerIsAnOutageAndItsConnectionsAreDropped(boolean isPipelined) throws IOException {
    long oldConnection =
        redis.call(jedis -> (Long) jedis.sendCommand(Protocol.Command.CLIENT, "ID")).orElseThrow();
    try (ServerSocket primary = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      admin.replicaof("127.0.0.1", primary.getLocalPort());
      assertThat(isPipelined ? run(WRITE) : redis.call(jedis -> jedis.set("k", "v")).isPresent())
          .isFalse();
      assertThat(up()).isZero();
      TestKafka.eventually().until(() -> !admin.clientList().contains("id=" + oldConnection + " "));

      long before = connectionsReceived();
      TestKafka.eventually()
          .until(
              () ->
                  redis.call(jedis -> jedis.exists("k")).isPresent()
                      || connectionsReceived() >= before + 2);
      assertThat(up()).as("a replica's answer to a read does not end the outage").isZero();
      admin.replicaofNoOne();
    }
    TestKafka.eventually().until(() -> run(WRITE));
    assertThat(up()).isOne();
    assertThat(logs.lines())
        .satisfiesExactly(
            line -> assertThat(line).contains("READONLY"),
            line -> assertThat(line).contains("answers again"));
  }

  @Test
  void aNewCauseIsLoggedAtOnce() {
    for (int i = 0; i < 5; i++) {
      run(new LuaScript("return redis.error_reply('first cause')"));
    }
    run(new LuaScript("return redis.error_reply('second cause')"));
    assertThat(logs.lines()).hasSize(4).last().asString().contains("(1 so far)", "second cause");
    assertThat(meters.get("lull.redis.errors").counter().count()).isEqualTo(6);
    assertThat(up()).isOne();
  }
}
