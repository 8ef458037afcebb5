package dev.lull.streams.speedup;

import dev.lull.streams.store.DiskStores;
import java.nio.ByteBuffer;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.streams.state.StoreBuilder;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Options;

/**
 * The key-value store of chunks and expiring values.
 *
 * <p>Its checkpoint is written at a close and removed before the next change, so a crash rebuilds
 * it. An older checkpoint would not do: the changelog may have dropped the tombstones since then.
 */
public final class ChunkStore extends DiskStore implements DiskStores.Chunks {
  private boolean hasCheckpoint;
  private long offset;

  ChunkStore(String name) {
    super(name);
  }

  public static StoreBuilder<ChunkStore> builder(String name) {
    return new LoggedStoreBuilder<>(name, Map.of(), () -> new ChunkStore(name));
  }

  @Override
  public byte @Nullable [] get(byte[] key) {
    return db().get(key);
  }

  @Override
  public void put(byte[] key, byte @Nullable [] value) {
    log(key, value);
    apply(key, value);
  }

  @Override
  void tune(Options options) {
    // A chunk that is asked for exists, so the largest files need no Bloom filter.
    options.setOptimizeFiltersForHits(true);
  }

  @Override
  long load(byte @Nullable [] checkpoint) {
    hasCheckpoint = checkpoint != null;
    offset = checkpoint == null ? NO_OFFSET : ByteBuffer.wrap(checkpoint).getLong();
    return offset;
  }

  @Override
  void restore(ConsumerRecord<byte[], byte[]> record) {
    apply(record.key(), record.value());
  }

  private void apply(byte[] key, byte @Nullable [] value) {
    if (hasCheckpoint) {
      db().put(CHECKPOINT_KEY, null);
      db().flush(true);
      hasCheckpoint = false;
    }
    if (value != null || db().exists()) {
      db().put(key, value);
    }
  }

  @Override
  void committed(long lastOffset) {
    offset = lastOffset;
  }

  @Override
  void closing() {
    if (!hasCheckpoint) {
      db().put(CHECKPOINT_KEY, ByteBuffer.allocate(Long.BYTES).putLong(offset).array());
    }
  }
}
