package dev.lull.api.step;

import org.jspecify.annotations.Nullable;

/**
 * One value for each record key, kept on disk until an expiry time. Unlike a {@link Slot} it takes
 * no heap, so it suits state that every quiet key has.
 */
public interface ExpiringStore<V> {
  /** Sets or moves the key's expiry time. A value that has already expired stays gone. */
  void keepUntil(String key, long time);

  /** Does nothing unless {@link #keepUntil} has set an expiry time that has not passed. */
  void put(String key, V value);

  @Nullable V get(String key);

  void remove(String key);
}
