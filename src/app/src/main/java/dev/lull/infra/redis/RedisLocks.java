package dev.lull.infra.redis;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.lull.api.fault.SafeText;
import dev.lull.api.lock.LockClaim;
import dev.lull.api.lock.LockService;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Distributed locks in Redis, which other programs can also take with plain Redis commands. Every
 * lost lock is logged and counted.
 */
public final class RedisLocks implements LockService {
  private static final Logger LOG = LoggerFactory.getLogger(RedisLocks.class);
  private static final LuaScript SCRIPT = LuaScript.of(RedisLocks.class, "lock.lua");

  private final RedisConnection redis;
  private final Counter losses;

  public RedisLocks(RedisConnection redis, MeterRegistry meters) {
    this.redis = redis;
    this.losses =
        Counter.builder("lull.lock.losses")
            .description("Locks that were gone or another's when they were renewed or released")
            .register(meters);
  }

  @Override
  public CompletableFuture<Response> request(Action action, LockClaim lock) {
    List<String> keys =
        lock.value() == null
            ? List.of(lock.key())
            : List.of(lock.key(), "lull:owner:" + lock.key());
    return redis
        .submit(
            SCRIPT.with(
                keys,
                action,
                requireNonNullElse(lock.value(), lock.token()),
                lock.token(),
                lock.ttl()))
        .thenApply(
            reply -> reply.map(value -> toResponse(action, lock, value)).orElse(Response.UNKNOWN));
  }

  private Response toResponse(Action action, LockClaim lock, Object reply) {
    if (reply.equals(1L)) {
      return Response.GRANTED;
    }
    if (action == Action.RENEW || action == Action.RELEASE) {
      losses.increment();
      LOG.warn(
          "The lock {} was lost: it has expired, or another program has removed it",
          SafeText.quote(lock.key()));
    }
    return new Response(
        Outcome.REFUSED, reply instanceof byte[] holder ? new String(holder, UTF_8) : null);
  }
}
