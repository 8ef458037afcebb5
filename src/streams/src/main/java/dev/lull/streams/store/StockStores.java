package dev.lull.streams.store;

import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.engine.SeenIdStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.Stores;
import org.apache.kafka.streams.state.WindowStore;
import org.apache.kafka.streams.state.WindowStoreIterator;
import org.jspecify.annotations.Nullable;

/** Streams' own RocksDB stores. */
public final class StockStores implements DiskStores {
  private static final byte[] SEEN = Nothing.FORMAT.encode(Nothing.NOTHING);

  @Override
  public StoreBuilder<?> chunks(String name) {
    return Stores.keyValueStoreBuilder(
        Stores.persistentKeyValueStore(name), Serdes.ByteArray(), Serdes.ByteArray());
  }

  @Override
  public StoreBuilder<?> seenIds(String name, long retention) {
    return Stores.windowStoreBuilder(
        Stores.persistentWindowStore(
            name,
            Duration.ofMillis(retention + RETENTION_MARGIN_MILLIS),
            Duration.ofMillis(1),
            false),
        Serdes.ByteArray(),
        Serdes.ByteArray());
  }

  @Override
  @SuppressWarnings("unchecked") // as it was built
  public Chunks openChunks(StateStore store) {
    KeyValueStore<byte[], byte[]> chunks = (KeyValueStore<byte[], byte[]>) store;
    return new Chunks() {
      @Override
      public byte @Nullable [] get(byte[] key) {
        return chunks.get(key);
      }

      @Override
      public void put(byte[] key, byte @Nullable [] value) {
        chunks.put(key, value);
      }
    };
  }

  @Override
  @SuppressWarnings("unchecked") // as it was built
  public SeenIdStore openSeenIds(StateStore store) {
    WindowStore<byte[], byte[]> ids = (WindowStore<byte[], byte[]>) store;
    return new SeenIdStore() {
      @Override
      public void put(byte[] id, long time) {
        ids.put(id, SEEN, time);
      }

      @Override
      public boolean has(byte[] id, long earliest, long latest) {
        try (WindowStoreIterator<byte[]> times = ids.fetch(id, earliest, latest)) {
          return times.hasNext();
        }
      }

      @Override
      public void remove(byte[] id) {
        List<Long> times = new ArrayList<>();
        try (WindowStoreIterator<byte[]> entries = ids.fetch(id, 0, Long.MAX_VALUE)) {
          entries.forEachRemaining(entry -> times.add(entry.key));
        }
        times.forEach(time -> ids.put(id, null, time));
      }
    };
  }

  @Override
  public boolean needsFirstRecord() {
    return true;
  }
}
