package dev.lull.streams.speedup;

import dev.lull.engine.SeenIdStore;
import dev.lull.streams.store.DiskStores;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.state.StoreBuilder;

/**
 * Disk stores that open a RocksDB only once they need one, and whose seen ids outlive a crash.
 * Their changelogs are those of Streams' own stores.
 */
public final class LazyStores implements DiskStores {
  @Override
  public StoreBuilder<?> chunks(String name) {
    return ChunkStore.builder(name);
  }

  @Override
  public StoreBuilder<?> seenIds(String name, long retention) {
    return SeenIdStateStore.builder(name, retention);
  }

  @Override
  public Chunks openChunks(StateStore store) {
    return (ChunkStore) store;
  }

  @Override
  public SeenIdStore openSeenIds(StateStore store) {
    SeenIdStateStore ids = (SeenIdStateStore) store;
    ids.requireMatchesChangelog();
    return ids;
  }

  @Override
  public boolean needsFirstRecord() {
    return false;
  }
}
