package dev.lull.api.lock;

import org.jspecify.annotations.Nullable;

/**
 * One attempt to hold a lock in Redis.
 *
 * @param token identifies this attempt, so that only its owner renews or releases the lock
 * @param value what other programs read under the key, if not the token
 */
public record LockClaim(String key, String token, @Nullable String value, long ttl) {}
