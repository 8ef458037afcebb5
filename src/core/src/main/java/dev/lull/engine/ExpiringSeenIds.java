package dev.lull.engine;

import dev.lull.api.step.FieldHasher;
import dev.lull.api.step.SeenIds;
import java.util.function.LongSupplier;

/**
 * {@link SeenIds} on a {@link SeenIdStore}. Ids are hashed, so each takes the same space however
 * long it is.
 */
final class ExpiringSeenIds implements SeenIds {
  private final SeenIdStore store;
  private final long retention;
  private final LongSupplier clock;
  private final FieldHasher digest = new FieldHasher();

  ExpiringSeenIds(SeenIdStore store, long retention, LongSupplier clock) {
    this.store = store;
    this.retention = retention;
    this.clock = clock;
  }

  @Override
  public void add(String key, String name) {
    store.put(digest.add(key).add(name).finish(), clock.getAsLong());
  }

  @Override
  public void remove(String key, String name) {
    store.remove(digest.add(key).add(name).finish());
  }

  @Override
  public boolean contains(String key, String name) {
    long now = clock.getAsLong();
    return store.has(digest.add(key).add(name).finish(), Math.max(0, now - retention + 1), now);
  }
}
