package dev.lull.infra.redis;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.LogLimiter;
import dev.lull.api.fault.SafeText;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import redis.clients.jedis.AbstractPipeline;
import redis.clients.jedis.ConnectionPoolConfig;
import redis.clients.jedis.DefaultJedisClientConfig;
import redis.clients.jedis.RedisClient;
import redis.clients.jedis.Response;
import redis.clients.jedis.SslOptions;
import redis.clients.jedis.UnifiedJedis;
import redis.clients.jedis.exceptions.JedisAccessControlException;
import redis.clients.jedis.exceptions.JedisDataException;
import redis.clients.jedis.exceptions.JedisException;

/**
 * A pool of Redis connections that tracks whether Redis is available. Each cause of an outage is
 * logged once.
 */
public final class RedisConnection implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RedisConnection.class);

  /**
   * After a connection failure, calls fail fast for this long, so that callers do not each wait for
   * a timeout.
   */
  private static final long RECONNECT_BACKOFF_NANOS = TimeUnit.MILLISECONDS.toNanos(250);

  private static final int MAX_QUEUED_SCRIPTS = 100_000;
  private static final int MAX_PIPELINE_SIZE = 500;

  /**
   * The error codes with which a server says that it serves no client, or takes no writes. Redis 6
   * puts a script's error code inside its own message.
   */
  private static final Pattern SERVER_UNUSABLE =
      Pattern.compile(
          "(^|: -)(READONLY|LOADING|BUSY|MASTERDOWN|MISCONF|NOREPLICAS|NOAUTH|WRONGPASS) ");

  /** A key that nothing sets, so deleting it changes nothing and shows whether writes are taken. */
  private static final String PROBE_KEY = "lull:probe";

  private record QueuedScript(
      LuaScript.Invocation invocation, CompletableFuture<Optional<Object>> reply) {}

  private final RedisConfig config;
  private final RedisClient client;
  private final BlockingQueue<QueuedScript> queue = new LinkedBlockingQueue<>(MAX_QUEUED_SCRIPTS);
  private final Thread sender = new Thread(this::send, "lull-redis");
  private final AtomicBoolean isDown = new AtomicBoolean();
  private final Counter commandErrors;
  private final ErrorCounts errorCounts = new ErrorCounts();
  private final ErrorCounts outageCounts = new ErrorCounts();
  private volatile boolean refusesWrites;
  private volatile long failedAt;

  private RedisConnection(RedisConfig config, MeterRegistry meters) {
    this.commandErrors =
        Counter.builder("lull.redis.errors")
            .description("Commands that Redis has refused")
            .register(meters);
    this.config = config;
    DefaultJedisClientConfig.Builder settings =
        DefaultJedisClientConfig.builder()
            .resp2()
            .user(config.user())
            .password(config.password())
            .database(config.database())
            .socketTimeoutMillis(config.timeout())
            .connectionTimeoutMillis(config.connectTimeout());
    if (config.usesTls()) {
      settings.sslOptions(SslOptions.builder().build());
    }
    ConnectionPoolConfig pool = new ConnectionPoolConfig();
    pool.setMaxTotal(-1);
    // Testing idle connections often detects a Redis restart before the next command does.
    pool.setTimeBetweenEvictionRuns(Duration.ofSeconds(1));
    this.client =
        RedisClient.builder()
            .hostAndPort(config.host(), config.port())
            .clientConfig(settings.build())
            .poolConfig(pool)
            .build();
  }

  /** Startup continues if Redis is unreachable, but fails if Redis rejects the credentials. */
  public static RedisConnection connect(RedisConfig config, MeterRegistry meters) {
    RedisConnection redis = new RedisConnection(config, meters);
    try {
      redis.client.ping();
    } catch (JedisAccessControlException e) {
      redis.client.close();
      throw FatalException.from("could not log in to Redis at " + config, e);
    } catch (JedisException e) {
      redis.onConnectionFailure(e);
    }
    Gauge.builder("lull.redis.up", () -> redis.isDown.get() ? 0 : 1)
        .description("Whether Redis answers and takes writes")
        .register(meters);
    redis.sender.setDaemon(true);
    redis.sender.start();
    return redis;
  }

  /**
   * Runs commands on the caller's thread. Returns empty if Redis is unavailable or replies with an
   * error.
   */
  public <T> Optional<T> call(Function<UnifiedJedis, T> commands) {
    if (isDown.get() && System.nanoTime() - failedAt < RECONNECT_BACKOFF_NANOS) {
      return Optional.empty();
    }
    try {
      if (refusesWrites) {
        checkWritable();
      }
      T reply = commands.apply(client);
      if (!refusesWrites && isDown.getAndSet(false)) {
        outageCounts.clear();
        LOG.info("Redis at {} answers again", config);
      }
      return Optional.of(reply);
    } catch (JedisDataException e) {
      onCommandError(e);
      return Optional.empty();
    } catch (JedisException e) {
      onConnectionFailure(e);
      return Optional.empty();
    }
  }

  /**
   * Queues a script without blocking. Scripts run in submission order, and are pipelined. The
   * future completes on the sender thread. Its result is empty if Redis is unavailable or the queue
   * is full.
   */
  public CompletableFuture<Optional<Object>> submit(LuaScript.Invocation invocation) {
    QueuedScript next = new QueuedScript(invocation, new CompletableFuture<>());
    if (!queue.offer(next)) {
      next.reply.complete(Optional.empty());
    }
    return next.reply;
  }

  /** Flushes the queue first, because the last scripts submitted are lock releases. */
  @Override
  public void close() {
    submit(new LuaScript("return 1").with(List.of()))
        .completeOnTimeout(Optional.empty(), 2L * config.timeout(), TimeUnit.MILLISECONDS)
        .join();
    sender.interrupt();
    client.close();
  }

  private void send() {
    try {
      while (true) {
        List<QueuedScript> batch = new ArrayList<>(List.of(queue.take()));
        queue.drainTo(batch, MAX_PIPELINE_SIZE);
        Optional<List<Response<Object>>> replies = call(jedis -> evaluate(jedis, batch));
        for (int i = 0; i < batch.size(); i++) {
          batch
              .get(i)
              .reply
              .complete(replies.isEmpty() ? Optional.empty() : replyOf(replies.get().get(i)));
        }
      }
    } catch (InterruptedException closed) {
      queue.forEach(left -> left.reply.complete(Optional.empty()));
    }
  }

  /**
   * Uses EVAL instead of EVALSHA, because the scripts are short and a restart empties the server's
   * script cache.
   */
  private List<Response<Object>> evaluate(UnifiedJedis jedis, List<QueuedScript> batch) {
    try (AbstractPipeline pipeline = jedis.pipelined()) {
      List<Response<Object>> responses =
          batch.stream()
              .map(QueuedScript::invocation)
              .map(
                  invocation ->
                      pipeline.eval(
                          invocation.script().source().getBytes(UTF_8),
                          invocation.keys(),
                          invocation.arguments()))
              .toList();
      pipeline.sync();
      return responses;
    }
  }

  private Optional<Object> replyOf(Response<Object> response) {
    try {
      return Optional.ofNullable(response.get());
    } catch (JedisDataException e) {
      onCommandError(e);
      return Optional.empty();
    }
  }

  /** A replica answers reads, so only a write can show that the outage is over. */
  private void checkWritable() {
    try {
      client.del(PROBE_KEY);
    } catch (JedisDataException e) {
      if (isServerUnusable(e)) {
        throw e;
      }
    }
    refusesWrites = false;
  }

  private static boolean isServerUnusable(JedisDataException thrown) {
    return SERVER_UNUSABLE.matcher(String.valueOf(thrown.getMessage())).find();
  }

  /**
   * An error reply to one command, such as out of memory, is no outage, since others may still
   * succeed.
   */
  private void onCommandError(JedisDataException thrown) {
    if (isServerUnusable(thrown)) {
      refusesWrites = true;
      onConnectionFailure(thrown);
      return;
    }
    commandErrors.increment();
    String cause = SafeText.oneLine(String.valueOf(thrown.getMessage()), 300);
    long count = errorCounts.add(cause);
    if (LogLimiter.shouldLog(count)) {
      LOG.warn("Redis at {} has refused a command ({} so far): {}", config, count, cause);
    }
  }

  /**
   * Drops the pooled connections, so that after a failover the next one reaches the new primary.
   */
  private void onConnectionFailure(JedisException thrown) {
    failedAt = System.nanoTime();
    client.getPool().clear();
    isDown.set(true);
    Matcher code = SERVER_UNUSABLE.matcher(String.valueOf(thrown.getMessage()));
    String message =
        FatalException.from("Redis at " + config + " cannot be used", thrown).getMessage();
    if (outageCounts.add(code.find() ? code.group(2) : String.valueOf(message)) == 1) {
      LOG.warn("{}", message);
    }
  }
}
