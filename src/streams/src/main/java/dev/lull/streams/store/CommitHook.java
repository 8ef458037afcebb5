package dev.lull.streams.store;

import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;

/**
 * Calls a processor before the next commit, inside the transaction.
 *
 * <p>Streams has no callback for that, but it empties every record cache before it commits. So the
 * hook puts one entry into a store with a cache, and acts when the entry reaches the store behind
 * it. If the cache is full or turned off, that happens sooner, which costs only time.
 */
public final class CommitHook {
  private static final byte[] MARKER = {0};

  private final KeyValueStore<byte[], byte[]> cached;
  private final Trigger trigger;
  private boolean isArmed;

  public CommitHook(KeyValueStore<byte[], byte[]> store, Runnable action) {
    this.cached = store;
    this.trigger = (Trigger) CallbackStore.inside(store);
    trigger.action =
        () -> {
          isArmed = false;
          action.run();
        };
  }

  public static StoreBuilder<?> builder(String name) {
    return CallbackStore.builder(name, () -> new Trigger(name))
        .withCachingEnabled()
        .withLoggingDisabled();
  }

  /** Call this after each piece of work, since the action may run at once. */
  public void arm() {
    if (!isArmed) {
      isArmed = true;
      cached.put(MARKER, MARKER);
    }
  }

  /** Whether there has been work since the action last ran. */
  public boolean isArmed() {
    return isArmed;
  }

  public void close() {
    trigger.action = () -> {};
  }

  private static final class Trigger extends CallbackStore {
    private Runnable action = () -> {};

    Trigger(String name) {
      super(name);
    }

    @Override
    public void put(Bytes key, byte[] value) {
      action.run();
    }
  }
}
