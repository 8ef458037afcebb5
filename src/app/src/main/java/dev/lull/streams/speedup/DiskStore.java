package dev.lull.streams.speedup;

import static java.util.Objects.requireNonNull;

import dev.lull.infra.rocksdb.LazyRocksDb;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.apache.commons.io.FileUtils;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.errors.ProcessorStateException;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.StateStoreContext;
import org.apache.kafka.streams.query.Position;
import org.jspecify.annotations.Nullable;
import org.rocksdb.Options;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A state store with a changelog, whose RocksDB is created only when it is needed.
 *
 * <p>The database has a checkpoint only while all that it holds is committed. One without a
 * checkpoint is deleted at the start, and that store alone is restored in full.
 */
abstract sealed class DiskStore implements StateStore permits ChunkStore, SeenIdStateStore {
  private static final Logger LOG = LoggerFactory.getLogger(DiskStore.class);

  /** No entry has an empty key. */
  static final byte[] CHECKPOINT_KEY = {};

  /**
   * Streams' value for a store that is intact and has read nothing. Given null instead, it would
   * wipe the whole task.
   */
  static final long NO_OFFSET = -4;

  private final String name;
  private final Position position = Position.emptyPosition();
  private @Nullable LazyRocksDb db;
  private @Nullable Changelog changelog;
  private long offsetAtStart;
  private boolean hasUncommitted;
  private boolean isCorrupt;

  DiskStore(String name) {
    this.name = name;
  }

  abstract void tune(Options options);

  /**
   * Resets the store to a checkpoint, or to nothing. Returns the offset after which to restore, or
   * {@link #NO_OFFSET} to discard the database.
   */
  abstract long load(byte @Nullable [] checkpoint);

  /** Applies one record of the changelog. */
  abstract void restore(ConsumerRecord<byte[], byte[]> record);

  /** Every change so far is committed, and the last has this offset in the changelog. */
  abstract void committed(long offset);

  /** The store is about to close, and all its changes are committed. */
  abstract void closing();

  final LazyRocksDb db() {
    return requireNonNull(db, "the store is closed");
  }

  final void log(byte[] key, byte @Nullable [] value) {
    hasUncommitted = true;
    requireNonNull(changelog, "the store is closed").write(key, value);
  }

  /** Call this when the producer has been flushed, and its transaction has been committed. */
  final void commitWritten() {
    if (hasUncommitted) {
      requireNonNull(changelog).lastOffset().ifPresent(this::commitAt);
    }
  }

  private void commitAt(long offset) {
    if (hasUncommitted && !isCorrupt && offset >= 0) {
      hasUncommitted = false;
      committed(offset);
    }
  }

  /** Has the database deleted when the store closes. */
  final void markCorrupt() {
    isCorrupt = true;
  }

  @Override
  public final void init(StateStoreContext context, StateStore root) {
    open(context, new TaskChangelog(context, root));
  }

  final void open(StateStoreContext context, Changelog log) {
    Path task = context.stateDir().toPath();
    LazyRocksDb files =
        new LazyRocksDb(name, task.resolve("lull").resolve(name), context.appConfigs(), this::tune);
    db = files;
    changelog = log;
    hasUncommitted = false;
    isCorrupt = false;
    deleteFilesOfStreams(task);
    offsetAtStart = load(readCheckpoint());
    if (offsetAtStart == NO_OFFSET && files.exists()) {
      files.delete();
    }
    log.register(
        record -> {
          hasUncommitted = true;
          restore(record);
        });
  }

  private byte @Nullable [] readCheckpoint() {
    try {
      return db().get(CHECKPOINT_KEY);
    } catch (ProcessorStateException e) {
      LOG.warn("The store {} is rebuilt from its changelog: {}", name, e.getMessage());
      return null;
    }
  }

  /**
   * Earlier releases used Streams' own key-value and window stores, which have these directories.
   */
  private void deleteFilesOfStreams(Path task) {
    for (Path directory : List.of(task.resolve("rocksdb").resolve(name), task.resolve(name))) {
      if (Files.isDirectory(directory)) {
        db().delete();
        try {
          FileUtils.deleteDirectory(directory.toFile());
        } catch (IOException e) {
          throw new ProcessorStateException("cannot delete " + directory, e);
        }
      }
    }
  }

  /** Streams passes no offset for a store that it has found to be corrupt. */
  @Override
  public final void commit(Map<TopicPartition, Long> changelogOffsets) {
    isCorrupt |= changelogOffsets.isEmpty();
    changelogOffsets.values().forEach(this::commitAt);
  }

  @Override
  public final Long committedOffset(TopicPartition partition) {
    return offsetAtStart;
  }

  @Override
  @SuppressWarnings("deprecation") // without it, Streams keeps the offset in a file of its own
  public final boolean managesOffsets() {
    return true;
  }

  @Override
  public void close() {
    if (db == null) {
      return;
    }
    try (LazyRocksDb files = db) {
      if (isCorrupt) {
        files.delete();
      } else if (!hasUncommitted && files.exists()) {
        closing();
      }
    } finally {
      db = null;
      changelog = null;
    }
  }

  @Override
  public final String name() {
    return name;
  }

  @Override
  public final boolean persistent() {
    return true;
  }

  @Override
  public final boolean isOpen() {
    return db != null;
  }

  @Override
  public final Position getPosition() {
    return position;
  }
}
