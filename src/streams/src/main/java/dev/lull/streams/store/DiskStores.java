package dev.lull.streams.store;

import dev.lull.engine.SeenIdStore;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.state.StoreBuilder;
import org.jspecify.annotations.Nullable;

/** Builds and opens the stores that keep their data on disk: chunks and seen ids. */
public interface DiskStores {
  /** Ids are kept this much longer than they are asked for. */
  long RETENTION_MARGIN_MILLIS = 1000;

  /** The key-value store of chunks and expiring values. */
  interface Chunks {
    byte @Nullable [] get(byte[] key);

    /** A null value deletes the key. */
    void put(byte[] key, byte @Nullable [] value);
  }

  StoreBuilder<?> chunks(String name);

  /** {@code retention} is in milliseconds. */
  StoreBuilder<?> seenIds(String name, long retention);

  Chunks openChunks(StateStore store);

  SeenIdStore openSeenIds(StateStore store);

  /**
   * Whether each store needs a record when its task starts. Without one it has no offset, and at
   * the next start Streams would take it for corrupt and rebuild all stores of the task.
   */
  boolean needsFirstRecord();
}
