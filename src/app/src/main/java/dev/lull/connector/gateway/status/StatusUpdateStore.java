package dev.lull.connector.gateway.status;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.api.report.StatusUpdate;
import dev.lull.infra.files.InstanceDirectory;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.rocksdb.RocksDbMemoryConfig;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.BiFunction;
import org.apache.commons.io.FileUtils;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.TtlDB;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * A local RocksDB copy of the requests topic, indexed by request id. It can always be rebuilt from
 * the topic, so the write-ahead log is off. Thread-safe.
 *
 * <p>A key consists of a type letter, an id, a zero byte and an offset. A value consists of a
 * timestamp and the encoded status update.
 */
final class StatusUpdateStore implements AutoCloseable {
  /**
   * The version of this store's key and value layout. Raising it rebuilds the store from the topic.
   */
  private static final int LAYOUT_VERSION = 2;

  private static final char UPDATE = 'r';
  private static final char CHUNK = 'c';

  /** The key type that indexes requests with a pending callback. */
  private static final char CALLBACK = 'b';

  /**
   * The key type for consumer positions. The key has the partition number in place of an offset,
   * and the value is the next offset to read.
   */
  private static final char POSITION = 'p';

  /** The key type for the hash of a key that a request belongs to. The value is the hash. */
  private static final char KEY_HASH = 'k';

  /**
   * The key type for a forgotten key. It has the key's hash in place of an id, the time up to which
   * it is forgotten in place of an offset, and no value.
   */
  private static final char FORGOTTEN = 'f';

  /** A request belongs to the key with this hash. */
  record Link(String id, long offset, String keyHash) {}

  /** The requests of the key with this hash that were accepted up to this time are forgotten. */
  record Forget(String keyHash, long until) {}

  /** One status update, with the offset and timestamp of its record. */
  record Entry(String id, long offset, long time, StatusUpdate update) {}

  private interface DbOperation<T> {
    T run() throws RocksDBException;
  }

  private final Options options;
  private final TtlDB db;

  /**
   * Keeps {@link #close} from overlapping other calls, since using a closed RocksDB crashes the
   * JVM.
   */
  private final ReadWriteLock closeLock = new ReentrantReadWriteLock();

  private boolean isClosed;

  /**
   * Existing data on disk is discarded unless it was built from the topic with this {@code
   * topicId}.
   */
  StatusUpdateStore(InstanceDirectory home, String topicId) {
    Path directory = home.directory().resolve("requests");
    String signature = topicId + " " + LAYOUT_VERSION;
    if (!home.isSigned("requests", signature)) {
      FileUtils.deleteQuietly(directory.toFile());
      home.sign("requests", signature);
    }
    RocksDB.loadLibrary();
    options =
        new Options()
            .setCreateIfMissing(true)
            .setTableFormatConfig(new BlockBasedTableConfig())
            .setWriteBufferSize(16 << 20)
            .setKeepLogFileNum(2);
    options.setPeriodicCompactionSeconds(StatusUpdate.RETENTION.toSeconds() / 4);
    new RocksDbMemoryConfig().setConfig("requests", options, Map.of());
    try {
      db =
          TtlDB.open(
              options, directory.toString(), (int) StatusUpdate.RETENTION.toSeconds(), false);
    } catch (RocksDBException e) {
      throw FatalException.from(
          "cannot open " + directory + ", which Lull makes anew if you delete it", e);
    }
  }

  void add(
      int partition, List<Entry> entries, List<Link> links, List<Forget> forgets, long position) {
    whileOpen(
        () -> {
          try (WriteBatch batch = new WriteBatch();
              WriteOptions unlogged = new WriteOptions().setDisableWAL(true)) {
            for (Entry entry : entries) {
              byte[] update = StatusUpdate.FORMAT.encode(entry.update);
              byte[] value =
                  ByteBuffer.allocate(Long.BYTES + update.length)
                      .putLong(entry.time)
                      .put(update)
                      .array();
              batch.put(
                  key(
                      entry.update instanceof StatusUpdate.Chunk ? CHUNK : UPDATE,
                      entry.id,
                      entry.offset),
                  value);
              if (entry.update instanceof StatusUpdate.Accepted accepted
                  && !accepted.callback().isEmpty()) {
                batch.put(key(CALLBACK, entry.id, 0), value);
              } else if (entry.update instanceof StatusUpdate.CalledBack) {
                batch.delete(key(CALLBACK, entry.id, 0));
              }
            }
            for (Link link : links) {
              batch.put(key(KEY_HASH, link.id, link.offset), link.keyHash.getBytes(UTF_8));
            }
            for (Forget forget : forgets) {
              batch.put(key(FORGOTTEN, forget.keyHash, forget.until), new byte[0]);
            }
            batch.put(
                key(POSITION, "", partition),
                ByteBuffer.allocate(Long.BYTES).putLong(position).array());
            db.write(unlogged, batch);
            return entries;
          }
        });
  }

  long position(int partition) {
    return whileOpen(
        () ->
            Optional.ofNullable(db.get(key(POSITION, "", partition)))
                .map(bytes -> ByteBuffer.wrap(bytes).getLong())
                .orElse(0L));
  }

  /** Returns the updates of an id in offset order, except for chunks. */
  List<Entry> updates(String id) {
    return scan(key(UPDATE, id, 0), key(UPDATE, id, Long.MAX_VALUE));
  }

  /** Whether a key of this request has been forgotten since the request was accepted. */
  boolean isForgotten(String id, long acceptedAt) {
    return rows(
            key(KEY_HASH, id, 0),
            key(KEY_HASH, id, Long.MAX_VALUE),
            (key, hash) -> new String(hash, UTF_8))
        .stream()
        .anyMatch(
            hash ->
                !rows(
                        key(FORGOTTEN, hash, acceptedAt),
                        key(FORGOTTEN, hash, Long.MAX_VALUE),
                        (key, none) -> key)
                    .isEmpty());
  }

  List<Entry> chunks(String id, long fromOffset) {
    return scan(key(CHUNK, id, fromOffset), key(CHUNK, id, Long.MAX_VALUE));
  }

  /** Returns the {@code Accepted} updates of the requests whose callback may still be pending. */
  List<Entry> callbacks() {
    return scan(new byte[] {CALLBACK}, new byte[] {CALLBACK + 1});
  }

  @Override
  public void close() {
    closeLock.writeLock().lock();
    try {
      isClosed = true;
      db.close();
      options.close();
    } finally {
      closeLock.writeLock().unlock();
    }
  }

  private List<Entry> scan(byte[] first, byte[] end) {
    long oldest = System.currentTimeMillis() - StatusUpdate.RETENTION.toMillis();
    List<Entry> entries = rows(first, end, StatusUpdateStore::entry);
    entries.removeIf(entry -> entry.time < oldest);
    return entries;
  }

  private <T> List<T> rows(byte[] first, byte[] end, BiFunction<byte[], byte[], T> decode) {
    return whileOpen(
        () -> {
          List<T> entries = new ArrayList<>();
          try (Slice bound = new Slice(end);
              ReadOptions range = new ReadOptions().setIterateUpperBound(bound);
              RocksIterator rows = db.newIterator(range)) {
            for (rows.seek(first); rows.isValid(); rows.next()) {
              entries.add(decode.apply(rows.key(), rows.value()));
            }
            rows.status();
          }
          return entries;
        });
  }

  private static Entry entry(byte[] key, byte[] value) {
    int offsetAt = key.length - Long.BYTES;
    return new Entry(
        new String(key, 1, offsetAt - 2, UTF_8),
        ByteBuffer.wrap(key).getLong(offsetAt),
        ByteBuffer.wrap(value).getLong(),
        StatusUpdate.FORMAT.decode(Arrays.copyOfRange(value, Long.BYTES, value.length)));
  }

  private static byte[] key(char kind, String id, long offset) {
    byte[] name = id.getBytes(UTF_8);
    return ByteBuffer.allocate(name.length + 2 + Long.BYTES)
        .put((byte) kind)
        .put(name)
        .put((byte) 0)
        .putLong(offset)
        .array();
  }

  private <T> T whileOpen(DbOperation<T> operation) {
    closeLock.readLock().lock();
    try {
      if (isClosed) {
        throw HttpErrorException.unavailable();
      }
      return operation.run();
    } catch (RocksDBException e) {
      throw FatalException.from("cannot use the local store of requests", e);
    } finally {
      closeLock.readLock().unlock();
    }
  }
}
