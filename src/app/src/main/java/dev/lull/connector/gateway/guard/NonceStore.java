package dev.lull.connector.gateway.guard;

import dev.lull.api.step.FieldHasher;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.redis.LuaScript;
import dev.lull.infra.redis.RedisConnection;
import java.nio.ByteBuffer;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Accepts each nonce only once, remembering nonces in Redis or in memory. If Redis is unavailable
 * or the memory limit is reached, it rejects the request, because forgetting a nonce would allow a
 * replay.
 */
public final class NonceStore {
  private static final LuaScript SCRIPT =
      new LuaScript("return redis.call('SET', KEYS[1], 1, 'NX', 'PX', ARGV[1]) and 1 or 0");

  /** This many nonces take about 100 MiB. */
  private static final int MAX_NONCES_IN_MEMORY = 1_000_000;

  private final ReplayProtection rule;
  private final @Nullable RedisConnection redis;
  private final String prefix;

  /** The expiry time of each nonce, oldest first. */
  private final Map<UUID, Long> seen = new LinkedHashMap<>();

  public NonceStore(ReplayProtection rule, @Nullable RedisConnection redis, String prefix) {
    this.rule = rule;
    this.redis = redis;
    this.prefix = prefix + "nonce:";
  }

  /**
   * Checks the timestamp and nonce of an authenticated request. A rejection is an {@link
   * HttpErrorException}, either thrown or in the returned future.
   */
  public CompletableFuture<Void> admit(RequestHead request) {
    SignatureVerifier.requireRecent(
        request.header(rule.timestampHeader), rule.unit, rule.tolerance, request);
    String nonce = request.header(rule.nonceHeader);
    if (nonce.isEmpty() && !rule.requiresNonce) {
      return CompletableFuture.completedFuture(null);
    }
    if (nonce.isEmpty()) {
      throw HttpErrorException.forField(401, "bad_or_missing_timestamp", rule.nonceHeader);
    }
    ByteBuffer hash = ByteBuffer.wrap(new FieldHasher().add(nonce).finish());
    UUID id = new UUID(hash.getLong(), hash.getLong());
    // The timestamp is checked against the arrival of the headers. The body may arrive much later,
    // so the nonce is also kept for the longest read timeout.
    long ttl = 2 * rule.tolerance + HttpSettingTypes.MAX_READ_TIMEOUT_MILLIS;
    if (redis == null) {
      requireNew(addInMemory(id, request.time(), ttl));
      return CompletableFuture.completedFuture(null);
    }
    return redis
        .submit(SCRIPT.with(List.of(prefix + id), ttl))
        .thenAccept(
            isNew -> requireNew(isNew.orElseThrow(HttpErrorException::unavailable).equals(1L)));
  }

  private synchronized boolean addInMemory(UUID id, long now, long ttl) {
    for (Iterator<Long> expiries = seen.values().iterator();
        expiries.hasNext() && expiries.next() < now; ) {
      expiries.remove();
    }
    if (seen.size() >= MAX_NONCES_IN_MEMORY) {
      throw HttpErrorException.unavailable();
    }
    return seen.putIfAbsent(id, now + ttl) == null;
  }

  private static void requireNew(boolean isNew) {
    if (!isNew) {
      throw new HttpErrorException(401, "replay_detected");
    }
  }
}
