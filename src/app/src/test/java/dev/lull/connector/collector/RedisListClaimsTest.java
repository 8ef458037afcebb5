package dev.lull.connector.collector;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.app.config.Configuration;
import dev.lull.infra.redis.RedisConnection;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.RedisServer;
import dev.lull.testing.TestConfigs;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import redis.clients.jedis.Jedis;

/** The collector's scripts on a real Redis that refuses some of their commands. */
@Tag("redis")
@Tag(IntegrationGuard.TAG)
class RedisListClaimsTest {
  private static final byte[] LIST = "m_u".getBytes(UTF_8);

  @TempDir Path folder;
  private RedisServer server;
  private Jedis admin;
  private RedisConnection redis;
  private RedisListClaims claims;

  /** Lull's user has only the commands that the manual lists. */
  @BeforeEach
  void start() throws IOException {
    server = new RedisServer(folder);
    admin = server.connect();
    admin.aclSetUser("lull", "on", ">secret", "~lull:*", "~m_*", "~lock_*");
    Stream.concat(documented("Everything"), documented("Collectors"))
        .forEach(command -> admin.aclSetUser("lull", "+" + command));
    Configuration file =
        TestConfigs.of(
            server.yaml().replace("//", "//lull:secret@")
                + "collectors: {c: {match: 'm_{key}', lock: 'lock_{key}', to: in}}");
    redis = RedisConnection.connect(file.redis(), new SimpleMeterRegistry());
    claims = new RedisListClaims((CollectorConfig) file.connectors().get(0), redis, "app", "one");
  }

  @AfterEach
  void stop() {
    redis.close();
    admin.close();
    server.close();
  }

  private static Stream<String> documented(String row) throws IOException {
    String line =
        Files.readAllLines(Path.of("docs/redis.md")).stream()
            .filter(each -> each.startsWith("| " + row + " |"))
            .findFirst()
            .orElseThrow();
    return Pattern.compile("`([A-Z]+)`").matcher(line).results().map(found -> found.group(1));
  }

  /**
   * Claims as a collector does, takes the claim over once, and completes it with its second entry
   * refused.
   */
  private void collect(Map<String, List<String>> sent) {
    for (byte[] list :
        Stream.concat(
                claims.unfinished().lists().stream(),
                claims.scan("0".getBytes(UTF_8)).lists().stream())
            .toList()) {
      claims
          .claim(list)
          .flatMap(first -> claims.claim(LIST))
          .ifPresent(
              claim -> {
                sent.put(
                    claim.id(),
                    claim.entries().stream().map(entry -> new String(entry, UTF_8)).toList());
                claims.complete(claim, List.of(2));
              });
    }
  }

  @Test
  void whicheverCommandIsRefusedEachEntryIsMovedUnderOneIdOnceItIsAllowed() throws IOException {
    admin.set("lock_u", "0");
    for (String command : documented("Collectors").toList()) {
      Map<String, List<String>> sent = new HashMap<>();
      admin.rpush("m_u", "a", "b", "c");
      admin.aclSetUser("lull", "-" + command);
      collect(sent);
      collect(sent);
      admin.aclSetUser("lull", "+" + command);
      collect(sent);
      assertThat(sent.values()).as(command).containsExactly(List.of("a", "b", "c"));
      assertThat(admin.lpop("lull:app:c:refused:m_u")).as(command).isEqualTo("b");
      assertThat(admin.keys("*")).as(command).containsExactly("lock_u");
    }
  }

  @Test
  void aRefusedTakeoverKeepsTheClaim() {
    admin.rpush("m_u", "a");
    String id = claims.claim(LIST).orElseThrow().id();
    admin.aclSetUser("lull", "-hset");
    assertThat(claims.claim(LIST)).isEmpty();
    admin.aclSetUser("lull", "+hset");
    assertThat(claims.claim(LIST).orElseThrow().id()).isEqualTo(id);
  }

  @Test
  void aFullRedisIsDrained() {
    admin.rpush("m_u", "a", "b");
    admin.configSet("maxmemory", "1");
    collect(new HashMap<>());
    assertThat(admin.keys("*")).containsExactly("lull:app:c:refused:m_u");
  }
}
