package dev.lull.connector.gateway.guard;

import static java.util.Objects.requireNonNull;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.lull.api.step.FieldHasher;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.redis.LuaScript;
import dev.lull.infra.redis.RedisConnection;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Applies a webhook's rate limits, first the local ones and then those shared through Redis. Within
 * each of the two groups, a request that one limit rejects counts against none.
 */
public final class RateLimiter {
  private static final LuaScript SCRIPT = LuaScript.of(RateLimiter.class, "rate.lua");

  /**
   * Beyond this many budgets, the least active clients are evicted and their counts start again.
   */
  private static final int MAX_BUDGETS = 100_000;

  private record RuleKey(RateLimitRule rule, String key) {}

  private final List<RateLimitRule> rules;
  private final @Nullable RedisConnection redis;
  private final String prefix;
  private final Cache<String, RateBudget> budgets =
      Caffeine.newBuilder().maximumSize(MAX_BUDGETS).executor(Runnable::run).build();

  /** {@code prefix} is the prefix of the limiter's Redis keys. */
  public RateLimiter(List<RateLimitRule> rules, @Nullable RedisConnection redis, String prefix) {
    this.rules = rules;
    this.redis = redis;
    this.prefix = prefix + "rate:";
  }

  /**
   * Counts a request. A rejection is an {@link HttpErrorException}, either thrown or in the
   * returned future. {@code apiKey} must already have been validated.
   */
  public CompletableFuture<Void> admit(
      String route, String client, RequestHead request, Optional<String> apiKey) {
    long now = request.time();
    List<RuleKey> local = new ArrayList<>();
    List<RuleKey> shared = new ArrayList<>();
    for (int i = 0; i < rules.size(); i++) {
      RateLimitRule rule = rules.get(i);
      String clientId =
          rule.keyOf(request, apiKey)
              .map(key -> new FieldHasher().add(key).finishAsText())
              .orElseGet(() -> networkOf(client));
      (rule.isShared ? shared : local)
          .add(new RuleKey(rule, prefix + route + ":" + i + ":" + clientId));
    }
    if (!local.isEmpty()) {
      rejectIfLimited(countInMemory(local, now));
    }
    if (shared.isEmpty()) {
      return CompletableFuture.completedFuture(null);
    }
    Object[] limits =
        shared.stream()
            .flatMap(ruleKey -> Stream.<Object>of(ruleKey.rule.rate, ruleKey.rule.per))
            .toArray();
    return requireNonNull(redis)
        .submit(SCRIPT.with(shared.stream().map(RuleKey::key).toList(), limits))
        .thenAccept(
            wait -> {
              if (wait.isEmpty() && !shared.stream().allMatch(ruleKey -> ruleKey.rule.failsOpen)) {
                throw HttpErrorException.unavailable();
              }
              rejectIfLimited(
                  wait.map(Long.class::cast).orElseGet(() -> countInMemory(shared, now)));
            });
  }

  long budgetsInMemory() {
    return budgets.estimatedSize();
  }

  /**
   * Counts the request and returns 0, or returns the milliseconds to wait if a limit is reached.
   */
  private synchronized long countInMemory(List<RuleKey> ruleKeys, long now) {
    List<RateBudget> current = new ArrayList<>();
    long wait = 0;
    for (RuleKey ruleKey : ruleKeys) {
      RateBudget known = budgets.getIfPresent(ruleKey.key);
      RateBudget budget = known == null ? RateBudget.full(ruleKey.rule, now) : known.at(now);
      current.add(budget);
      wait = Math.max(wait, budget.waitAt(now));
    }
    for (int i = 0; wait == 0 && i < ruleKeys.size(); i++) {
      budgets.put(ruleKeys.get(i).key, current.get(i).afterRequest());
    }
    return wait;
  }

  /**
   * IPv6 clients are grouped by /64, because one subscriber controls at least that many addresses.
   */
  private static String networkOf(String client) {
    return client.indexOf(':') < 0
        ? client
        : CidrList.parseAddress(client)
            .map(address -> address.toPrefixBlock(64).toCanonicalString())
            .orElse(client);
  }

  private static void rejectIfLimited(long wait) {
    if (wait > 0) {
      throw HttpErrorException.retryLater(429, "rate_limited", wait);
    }
  }
}
