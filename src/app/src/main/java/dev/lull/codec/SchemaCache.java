package dev.lull.codec;

import dev.lull.api.fault.InvalidRecordException;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.apache.avro.Schema;

/**
 * A cache of schemas by id. It fetches them on its own thread, so that no stream thread blocks on
 * the registry.
 */
final class SchemaCache {
  /**
   * An unknown id is fetched again after this long, since it may have been registered meanwhile.
   */
  private static final Duration UNKNOWN_ID_TTL = Duration.ofSeconds(5);

  private static final Duration RETRY_BACKOFF = Duration.ofMillis(500);
  private static final Duration WARNING_INTERVAL = Duration.ofSeconds(30);

  /**
   * A schema that records wait for is asked for again and again. If a failed one is not for this
   * long, their partition has moved to another instance.
   */
  private static final Duration OUTAGE_TTL = Duration.ofSeconds(15);

  /** Bounds the cache of unknown ids, because corrupt input can name any number of them. */
  private static final int MAX_UNKNOWN_IDS = 10_000;

  private record Unknown(String reason, long since) {}

  private record Outage(String cause, long failedAt) {}

  private final SchemaRegistryClient registry;
  private final Map<SchemaId, Schema> known = new ConcurrentHashMap<>();
  private final Map<SchemaId, Unknown> unknown = new ConcurrentHashMap<>();
  private final Map<SchemaId, Outage> outages = new ConcurrentHashMap<>();
  private final Set<SchemaId> fetching = ConcurrentHashMap.newKeySet();

  /** One thread, which ends when it has nothing to do. */
  private final Executor fetcher =
      new ThreadPoolExecutor(
          0,
          1,
          1,
          TimeUnit.SECONDS,
          new LinkedBlockingQueue<>(),
          task -> {
            Thread thread = new Thread(task, "lull-schema-registry");
            thread.setDaemon(true);
            return thread;
          });

  /** This and {@link #warnedAt} are used only on the fetcher's thread. */
  private final Set<String> loggedCauses = new HashSet<>();

  private long warnedAt;

  SchemaCache(SchemaRegistryClient registry) {
    this.registry = registry;
  }

  boolean isReady(SchemaId id) {
    if (known.containsKey(id)) {
      return true;
    }
    Unknown miss = unknown.get(id);
    if (miss != null && System.nanoTime() - miss.since < UNKNOWN_ID_TTL.toNanos()) {
      return true;
    }
    if (fetching.size() < MAX_UNKNOWN_IDS / 2 && fetching.add(id)) {
      fetcher.execute(() -> fetch(id));
    }
    return false;
  }

  /**
   * Returns the schema of an id for which {@link #isReady} was true. Only unknown ids are ever
   * evicted.
   */
  Schema get(SchemaId id) throws InvalidRecordException {
    Schema schema = known.get(id);
    if (schema != null) {
      return schema;
    }
    Unknown miss = unknown.get(id);
    throw new InvalidRecordException(
        InvalidRecordException.Code.UNKNOWN_SCHEMA,
        miss == null ? "the registry has no Avro schema with the id " + id : miss.reason);
  }

  Optional<String> blockedReason() {
    outages.values().removeIf(outage -> System.nanoTime() - outage.failedAt > OUTAGE_TTL.toNanos());
    return outages.entrySet().stream()
        .findFirst()
        .map(
            each ->
                "waiting for the schema "
                    + each.getKey()
                    + " from the registry: "
                    + each.getValue().cause);
  }

  private void fetch(SchemaId id) {
    try {
      try {
        known.put(id, registry.fetch(id));
        onAnswer(id);
      } catch (InvalidRecordException error) {
        if (unknown.size() >= MAX_UNKNOWN_IDS) {
          unknown.clear();
        }
        unknown.put(id, new Unknown(error.description(), System.nanoTime()));
        onAnswer(id);
      } catch (IOException outage) {
        onOutage(id, SchemaRegistryClient.describe(outage));
        Thread.sleep(RETRY_BACKOFF.toMillis());
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      fetching.remove(id);
    }
  }

  private void onAnswer(SchemaId id) {
    outages.remove(id);
    if (!loggedCauses.isEmpty() && blockedReason().isEmpty()) {
      loggedCauses.clear();
      registry.logRecovery();
    }
  }

  private void onOutage(SchemaId id, String cause) {
    long now = System.nanoTime();
    if (now - warnedAt >= WARNING_INTERVAL.toNanos()) {
      loggedCauses.clear();
    }
    if (loggedCauses.add(cause)) {
      warnedAt = now;
      registry.warnOfOutage(cause);
    }
    outages.put(id, new Outage(cause, now));
  }
}
