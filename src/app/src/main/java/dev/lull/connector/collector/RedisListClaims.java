package dev.lull.connector.collector;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.lock.KeyTemplate;
import dev.lull.infra.redis.LuaScript;
import dev.lull.infra.redis.RedisConnection;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.params.ScanParams;
import redis.clients.jedis.resps.ScanResult;

/**
 * The Redis operations of a collector. A claim atomically moves entries from their list into a hash
 * that Lull owns, where they stay under one claim id until Kafka has acknowledged them. An instance
 * that resends them after a crash therefore sends the same ids, and they can be deduplicated.
 */
final class RedisListClaims {
  private static final LuaScript CLAIM = LuaScript.of(RedisListClaims.class, "claim.lua");
  private static final LuaScript COMPLETE = LuaScript.of(RedisListClaims.class, "complete.lua");
  private static final String LULL_PREFIX = "lull:";

  /** The oldest entries of one list, leased to this instance for a few seconds. */
  record Claim(byte[] list, byte[] key, String id, List<byte[]> entries) {}

  /**
   * One page of matching list names. {@code next} is the SCAN cursor, or null after the last page.
   */
  record Page(List<byte[]> lists, byte @Nullable [] next) {}

  private final CollectorConfig config;
  private final RedisConnection redis;
  private final String instance;
  private final String prefix;
  private final byte[] listPrefix;
  private final byte[] listSuffix;

  RedisListClaims(
      CollectorConfig config, RedisConnection redis, String application, String instance) {
    this.config = config;
    this.redis = redis;
    this.instance = instance;
    this.prefix = LULL_PREFIX + application + ":" + config.name() + ":";
    this.listPrefix = config.match.literals().get(0).getBytes(UTF_8);
    this.listSuffix = config.match.literals().get(1).getBytes(UTF_8);
  }

  /** Returns the lists that have an incomplete claim. The lists themselves may no longer exist. */
  Page unfinished() {
    Set<byte[]> lists =
        redis.call(jedis -> jedis.hkeys(claimsKey().getBytes(UTF_8))).orElse(Set.of());
    return new Page(List.copyOf(lists), ScanParams.SCAN_POINTER_START_BINARY);
  }

  Page scan(byte[] cursor) {
    String pattern =
        config.match.literals().stream()
            .map(literal -> literal.replaceAll("[\\\\*?\\[\\]]", "\\\\$0"))
            .collect(Collectors.joining("?*"));
    return redis
        .call(
            jedis ->
                jedis.scan(
                    cursor, new ScanParams().match(pattern).count(1000), "list".getBytes(UTF_8)))
        .map(RedisListClaims::page)
        .orElse(new Page(List.of(), null));
  }

  /**
   * Claims the oldest entries of a list. Returns empty if the list is empty, locked or claimed by
   * another instance, or if Redis is unavailable.
   */
  Optional<Claim> claim(byte[] list) {
    // The name may not fit the template if it was claimed under a different 'match' setting. Such a
    // claim has its record key stored with it, and the key computed here is ignored.
    byte[] key =
        Arrays.copyOfRange(
            list,
            Math.min(listPrefix.length, list.length),
            Math.max(Math.min(listPrefix.length, list.length), list.length - listSuffix.length));
    List<Object> keys = new ArrayList<>(List.of(claimsKey(), list));
    KeyTemplate lock = config.lock;
    if (lock != null) {
      keys.add(concat(lock.literals().get(0), key, lock.literals().get(1)));
    }
    return run(CLAIM.with(keys, key, UUID.randomUUID(), instance, config.pushedWith))
        .map(reply -> ((List<?>) reply).stream().map(byte[].class::cast).toList())
        .filter(reply -> !reply.isEmpty())
        .map(
            reply ->
                new Claim(
                    list,
                    reply.get(0),
                    new String(reply.get(1), UTF_8),
                    reply.subList(2, reply.size())));
  }

  /**
   * Deletes a claim. The entries at the {@code refused} positions, counted from 1, are moved to the
   * list named by {@link #refusedListKey}. Returns false if Redis is unavailable or refuses.
   */
  boolean complete(Claim claim, List<Integer> refused) {
    Object[] arguments = Stream.concat(Stream.of(claim.list, claim.id), refused.stream()).toArray();
    return run(COMPLETE.with(List.of(claimsKey(), refusedListKey(claim)), arguments)).isPresent();
  }

  /** The Redis key of the list that keeps entries too large for the topic. */
  byte[] refusedListKey(Claim claim) {
    return concat(prefix + "refused:", claim.list, "");
  }

  private String claimsKey() {
    return prefix + "moving";
  }

  private Optional<Object> run(LuaScript.Invocation invocation) {
    return redis.call(
        jedis ->
            jedis.eval(
                invocation.script().source().getBytes(UTF_8),
                invocation.keys(),
                invocation.arguments()));
  }

  private static Page page(ScanResult<byte[]> found) {
    return new Page(
        found.getResult().stream()
            .filter(list -> !new String(list, ISO_8859_1).startsWith(LULL_PREFIX))
            .toList(),
        found.isCompleteIteration() ? null : found.getCursorAsBytes());
  }

  private static byte[] concat(String start, byte[] middle, String end) {
    ByteArrayOutputStream joined = new ByteArrayOutputStream();
    joined.writeBytes(start.getBytes(UTF_8));
    joined.writeBytes(middle);
    joined.writeBytes(end.getBytes(UTF_8));
    return joined.toByteArray();
  }
}
