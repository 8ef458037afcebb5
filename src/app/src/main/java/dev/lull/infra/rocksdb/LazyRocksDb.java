package dev.lull.infra.rocksdb;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.commons.io.FileUtils;
import org.apache.kafka.common.utils.Utils;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.errors.ProcessorStateException;
import org.apache.kafka.streams.state.RocksDBConfigSetter;
import org.jspecify.annotations.Nullable;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.BloomFilter;
import org.rocksdb.CompactionStyle;
import org.rocksdb.CompressionType;
import org.rocksdb.FlushOptions;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.Options;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * The RocksDB of one state store. It has no files and no native memory until it is first written
 * to. It has no write-ahead log, so after a crash it holds the writes up to some earlier batch. One
 * thread uses it at a time.
 */
public final class LazyRocksDb implements AutoCloseable {
  public interface Read<T extends @Nullable Object> {
    T from(RocksDB db) throws RocksDBException;
  }

  public interface Write {
    void to(WriteBatch batch) throws RocksDBException;
  }

  private record Open(
      RocksDB db,
      Options options,
      BloomFilter filter,
      WriteOptions writes,
      RocksDBConfigSetter setter) {}

  private final String store;
  private final Path directory;
  private final Map<String, Object> settings;
  private final Consumer<Options> tuning;
  private boolean exists;
  private @Nullable Open open;

  /**
   * @param settings the application's. Its {@code rocksdb.config.setter}, if any, takes the place
   *     of {@link RocksDbMemoryConfig}.
   * @param tuning what this store needs, which is applied last
   */
  public LazyRocksDb(
      String store, Path directory, Map<String, Object> settings, Consumer<Options> tuning) {
    this.store = store;
    this.directory = directory;
    this.settings = settings;
    this.tuning = tuning;
    this.exists = Files.exists(directory);
  }

  public boolean exists() {
    return exists;
  }

  public byte @Nullable [] get(byte[] key) {
    try {
      return exists ? open().db.get(key) : null;
    } catch (RocksDBException e) {
      throw failed("read", e);
    }
  }

  /** Call this only if the database {@link #exists}. */
  public <T extends @Nullable Object> T read(Read<T> read) {
    try {
      return read.from(open().db);
    } catch (RocksDBException e) {
      throw failed("read", e);
    }
  }

  /** Writes one key, or deletes it if the value is null. */
  public void put(byte[] key, byte @Nullable [] value) {
    Open opened = open();
    try {
      if (value == null) {
        opened.db.delete(opened.writes, key);
      } else {
        opened.db.put(opened.writes, key, value);
      }
    } catch (RocksDBException e) {
      throw failed("write", e);
    }
  }

  /** Writes a batch, of which a crash keeps all or nothing. */
  public void write(Write write) {
    Open opened = open();
    try (WriteBatch batch = new WriteBatch()) {
      write.to(batch);
      opened.db.write(opened.writes, batch);
    } catch (RocksDBException e) {
      throw failed("write", e);
    }
  }

  /** Moves what was written to the disk, and returns at once unless {@code waits} is set. */
  public void flush(boolean waits) {
    Open opened = open();
    try (FlushOptions options =
        new FlushOptions().setWaitForFlush(waits).setAllowWriteStall(true)) {
      opened.db.flush(options);
    } catch (RocksDBException e) {
      throw failed("write", e);
    }
  }

  /** Deletes the files. The next write starts an empty database. */
  public void delete() {
    close();
    try {
      // RocksDB reads this file first, so a deletion that is cut short leaves nothing that opens.
      Files.deleteIfExists(directory.resolve("CURRENT"));
      FileUtils.deleteDirectory(directory.toFile());
    } catch (IOException e) {
      throw failed("delete", e);
    }
    exists = false;
  }

  /** Moves what was written to the disk, and frees the native memory. */
  @Override
  public void close() {
    if (open != null) {
      open.db.close();
      open.writes.close();
      release(open.options, open.filter, open.setter);
      open = null;
    }
  }

  private Open open() {
    if (open != null) {
      return open;
    }
    RocksDB.loadLibrary();
    RocksDBConfigSetter setter =
        settings.get(StreamsConfig.ROCKSDB_CONFIG_SETTER_CLASS_CONFIG)
                instanceof Class<?> configured
            ? Utils.newInstance(configured.asSubclass(RocksDBConfigSetter.class))
            : new RocksDbMemoryConfig();
    BloomFilter filter = new BloomFilter();
    Options options =
        new Options()
            .setCreateIfMissing(!exists)
            .setTableFormatConfig(new BlockBasedTableConfig().setFilterPolicy(filter))
            .setWriteBufferSize(16 << 20)
            .setMaxWriteBufferNumber(3)
            .setCompressionType(CompressionType.NO_COMPRESSION)
            .setCompactionStyle(CompactionStyle.UNIVERSAL)
            .setIncreaseParallelism(Math.max(2, Runtime.getRuntime().availableProcessors()))
            .setInfoLogLevel(InfoLogLevel.ERROR_LEVEL)
            .setKeepLogFileNum(2)
            .setStatsDumpPeriodSec(0)
            // Otherwise the manifest alone reserves 4 MiB of disk.
            .setAllowFAllocate(false);
    try {
      setter.setConfig(store, options, settings);
      tuning.accept(options);
      Files.createDirectories(directory);
      RocksDB db = RocksDB.open(options, directory.toString());
      open = new Open(db, options, filter, new WriteOptions().setDisableWAL(true), setter);
      exists = true;
      return open;
    } catch (IOException | RocksDBException e) {
      release(options, filter, setter);
      throw failed("open", e);
    }
  }

  private void release(Options options, BloomFilter filter, RocksDBConfigSetter setter) {
    setter.close(store, options);
    options.close();
    filter.close();
  }

  private ProcessorStateException failed(String action, Exception cause) {
    return new ProcessorStateException(
        "cannot " + action + " the store in " + directory + ": " + cause.getMessage(), cause);
  }
}
