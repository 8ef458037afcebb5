package dev.lull.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import redis.clients.jedis.Jedis;
import redis.embedded.core.ExecutableProvider;

/** A real Redis on loopback: the binary of embedded-redis, or the one that -Dredis.server names. */
public final class RedisServer implements AutoCloseable {
  public final int port;
  private final List<String> command = new ArrayList<>();
  private final Path folder;
  private ChildProcess process;

  /** Starts it with the append-only file on, so that acknowledged writes survive {@link #kill}. */
  public RedisServer(Path folder, String... more) throws IOException {
    IntegrationGuard.check("Redis");
    this.folder = Files.createDirectories(folder);
    this.port = ChildProcess.freePort();
    String program = System.getProperty("redis.server");
    command.add(
        program != null ? program : ExecutableProvider.newJarResourceProvider().get().toString());
    command.addAll(
        List.of(
            "--bind",
            "127.0.0.1",
            "--port",
            "" + port,
            "--dir",
            folder.toString(),
            "--appendonly",
            "yes",
            "--save",
            ""));
    command.addAll(List.of(more));
    start();
  }

  public void start() throws IOException {
    process = ChildProcess.start(folder.resolve("redis.log"), command);
    await()
        .atMost(TestKafka.TIMEOUT)
        .pollInterval(Duration.ofMillis(10))
        .until(() -> !process.isAlive() || process.output().contains("Ready to accept"));
    assertThat(process.isAlive()).as(process.output()).isTrue();
  }

  public void kill() {
    process.kill();
  }

  /** The {@code redis} section of a configuration that uses this server. */
  public String yaml() {
    return "redis: {url: 'redis://127.0.0.1:" + port + "'}\n";
  }

  /** Opens a connection of the test's own. */
  public Jedis connect() {
    return new Jedis("127.0.0.1", port);
  }

  @Override
  public void close() {
    kill();
  }
}
