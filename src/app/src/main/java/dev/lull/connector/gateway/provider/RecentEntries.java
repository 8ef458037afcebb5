package dev.lull.connector.gateway.provider;

import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A map in memory that keeps only its most recently used entries. It ignores an entry that is too
 * long to consist of ids, which bounds its size. Thread-safe.
 */
final class RecentEntries<V> {
  private static final int MAX_ENTRIES = 20_000;
  private static final int MAX_ENTRY_LENGTH = 400;

  private final Map<String, V> entries = new LinkedHashMap<>(16, 0.75f, true);

  synchronized void put(String key, V value) {
    if (key.length() + String.valueOf(value).length() <= MAX_ENTRY_LENGTH) {
      entries.put(key, value);
    }
    if (entries.size() > MAX_ENTRIES) {
      entries.remove(entries.keySet().iterator().next());
    }
  }

  synchronized @Nullable V get(String key) {
    return entries.get(key);
  }
}
