package dev.lull.streams.speedup;

import static java.util.Objects.requireNonNull;

import dev.lull.api.step.FieldHasher;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.engine.SeenIdStore;
import dev.lull.streams.store.DiskStores;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.streams.errors.ProcessorStateException;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.internals.CacheFlushListener;
import org.apache.kafka.streams.state.internals.CachedStateStore;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Options;

/**
 * The state store of seen ids. Its changelog is that of a Streams window store.
 *
 * <p>Changes collect on the heap, and go to RocksDB in batches after a commit. So a store with few
 * ids has no files, and the files of a large one are still valid after a crash. Only a transaction
 * with very many ids is written before its commit, and without a checkpoint.
 *
 * <p>Files that are ahead of their changelog would take new messages for repeats of lost ones. So a
 * restore begins with the last record that the files contain, and checks that it is the same.
 */
public final class SeenIdStateStore extends DiskStore
    implements SeenIdStore, CachedStateStore<byte[], byte[]> {

  /** A commit writes the changes to RocksDB once there are this many. */
  static final int BATCH_CHANGES = 8192;

  /** This many are written without waiting for a commit. */
  static final int MAX_CHANGES = 131_072;

  /** A window store's key is the id, the time, and a sequence number that is always 0 here. */
  private static final int KEY_BYTES = FieldHasher.BYTES + Long.BYTES + Integer.BYTES;

  private static final byte[] VALUE = Nothing.FORMAT.encode(Nothing.NOTHING);

  private final long retention;
  private RecentIds recent = new RecentIds();
  private @Nullable StoredIds stored;

  private byte[] lastKey = {};
  private long offset;
  private boolean needsCheckpoint;

  /** Whether Streams has begun a commit since the last change. */
  private boolean isFlushed;

  /** Whether the task has written since the last flush. */
  private boolean hasWritten;

  /** The key of the checkpoint's record, until the restore has found it in the changelog. */
  private byte @Nullable [] unconfirmedKey;

  SeenIdStateStore(String name, long retention) {
    super(name);
    this.retention = retention;
  }

  /** {@code retention} is in milliseconds. */
  public static StoreBuilder<SeenIdStateStore> builder(String name, long retention) {
    return new LoggedStoreBuilder<>(name, Map.of(), () -> new SeenIdStateStore(name, retention));
  }

  @Override
  public void put(byte[] id, long time) {
    change(id, time, VALUE);
  }

  @Override
  public boolean has(byte[] id, long earliest, long latest) {
    long high = high(id);
    long low = low(id);
    for (int change = recent.newestOf(high, low);
        change != RecentIds.NONE;
        change = recent.before(change)) {
      if (recent.isRemoval(change)) {
        return false;
      }
      if (recent.time(change) >= earliest && recent.time(change) <= latest) {
        return true;
      }
    }
    return !stored().timesOf(high, low, earliest, latest, 1).isEmpty();
  }

  /**
   * Writes a tombstone for each of the id's times. So any tombstone means that no earlier time is
   * left.
   */
  @Override
  public void remove(byte[] id) {
    Set<Long> times = new TreeSet<>();
    int change = recent.newestOf(high(id), low(id));
    for (; change != RecentIds.NONE && !recent.isRemoval(change); change = recent.before(change)) {
      times.add(recent.time(change));
    }
    if (change == RecentIds.NONE) {
      times.addAll(stored().timesOf(high(id), low(id), 0, Long.MAX_VALUE, Integer.MAX_VALUE));
    }
    times.forEach(time -> change(id, time, null));
  }

  private void change(byte[] id, long time, byte @Nullable [] value) {
    noteCommit();
    byte[] key = ByteBuffer.allocate(KEY_BYTES).put(id).putLong(time).array();
    log(key, value);
    hasWritten = true;
    apply(key, value);
  }

  private void apply(byte[] key, byte @Nullable [] value) {
    recent.add(high(key), low(key), ByteBuffer.wrap(key).getLong(FieldHasher.BYTES), value == null);
    lastKey = key;
    if (recent.size() == MAX_CHANGES) {
      stored().write(recent, batch -> batch.delete(CHECKPOINT_KEY));
      recent = new RecentIds();
      needsCheckpoint = true;
    }
  }

  /**
   * Streams calls this before each commit. Under exactly-once it tells a running task's stores
   * nothing afterwards.
   */
  @Override
  public void flushCache() {
    noteCommit();
    isFlushed = hasWritten;
    hasWritten = false;
  }

  /**
   * A task that goes on after a flush has committed. If it has not, and the transaction is aborted,
   * a restore will not find the checkpoint's record.
   */
  private void noteCommit() {
    if (isFlushed) {
      isFlushed = false;
      commitWritten();
    }
  }

  /** Streams calls this when the task changes between active and standby, and has committed. */
  @Override
  public void clearCache() {
    isFlushed = false;
    hasWritten = false;
  }

  @Override
  public boolean setFlushListener(
      CacheFlushListener<byte[], byte[]> listener, boolean sendOldValues) {
    return false;
  }

  /**
   * Call this once the store is restored, before its task does any work. It fails the thread if the
   * files do not match the changelog, and the next thread rebuilds them. A {@code
   * TaskCorruptedException} would not do: Streams would go on to commit the thread's transaction.
   */
  public void requireMatchesChangelog() {
    if (unconfirmedKey != null) {
      markCorrupt();
      throw new ProcessorStateException(
          "the store "
              + name()
              + " has ids that its changelog lacks, as after a restore of Kafka from a backup. It is rebuilt when its task next starts.");
    }
  }

  @Override
  void tune(Options options) {
    StoredIds.tune(options);
  }

  @Override
  long load(byte @Nullable [] checkpoint) {

    needsCheckpoint = false;
    clearCache();
    ByteBuffer fields = checkpoint == null ? null : ByteBuffer.wrap(checkpoint);
    // The segments and what has expired depend on the retention.
    if (fields == null || fields.getLong() != retention) {
      unconfirmedKey = null;
      stored = new StoredIds(db(), retention + DiskStores.RETENTION_MARGIN_MILLIS, 0);
      return NO_OFFSET;
    }
    offset = fields.getLong();
    stored = new StoredIds(db(), retention + DiskStores.RETENTION_MARGIN_MILLIS, fields.getLong());
    unconfirmedKey = Arrays.copyOfRange(fields.array(), fields.position(), fields.limit());
    return offset - 1;
  }

  @Override
  void restore(ConsumerRecord<byte[], byte[]> record) {
    if (unconfirmedKey == null) {
      apply(record.key(), record.value());
    } else if (record.offset() == offset && Arrays.equals(record.key(), unconfirmedKey)) {
      unconfirmedKey = null;
    } else {
      markCorrupt();
    }
  }

  @Override
  void committed(long lastOffset) {
    offset = lastOffset;
    if (needsCheckpoint || recent.size() >= BATCH_CHANGES) {
      writeWithCheckpoint();
    }
    if (needsCheckpoint) {
      needsCheckpoint = false;
      db().flush(false);
    }
  }

  @Override
  void closing() {
    if (recent.size() > 0) {
      writeWithCheckpoint();
    }
  }

  @Override
  public void close() {
    try {
      super.close();
    } finally {
      recent = new RecentIds();
      stored = null;
    }
  }

  private void writeWithCheckpoint() {
    stored()
        .write(
            recent,
            batch ->
                batch.put(
                    CHECKPOINT_KEY,
                    ByteBuffer.allocate(3 * Long.BYTES + lastKey.length)
                        .putLong(retention)
                        .putLong(offset)
                        .putLong(stored().newestTime())
                        .put(lastKey)
                        .array()));
    recent = new RecentIds();
  }

  StoredIds stored() {
    return requireNonNull(stored, "the store is closed");
  }

  private static long high(byte[] id) {
    return ByteBuffer.wrap(id).getLong(0);
  }

  private static long low(byte[] id) {
    return ByteBuffer.wrap(id).getLong(Long.BYTES);
  }
}
