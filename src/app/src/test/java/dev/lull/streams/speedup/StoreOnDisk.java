package dev.lull.streams.speedup;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Properties;
import java.util.function.Consumer;
import org.apache.commons.io.FileUtils;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.processor.TaskId;
import org.apache.kafka.streams.processor.api.MockProcessorContext;

/** A task's directory and a changelog in memory, which calls a store as Streams does. */
final class StoreOnDisk implements Changelog {
  private static final TopicPartition PARTITION = new TopicPartition("changelog", 0);

  final List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
  Path directory;
  int restored;
  private Consumer<ConsumerRecord<byte[], byte[]>> restore;
  private long nextOffset;

  StoreOnDisk(Path folder) {
    directory = folder.resolve("0_0");
  }

  /** Opens the store, and restores what it lacks. */
  <S extends DiskStore> S open(S store) {
    store.open(
        new MockProcessorContext<>(new Properties(), new TaskId(0, 0), directory.toFile())
            .getStateStoreContext(),
        this);
    long after = store.committedOffset(PARTITION);
    List<ConsumerRecord<byte[], byte[]>> missing =
        records.stream().filter(record -> record.offset() > after).toList();
    missing.forEach(restore);
    restored = missing.size();
    commit(store);
    return store;
  }

  void commit(DiskStore store) {
    store.commit(Map.of(PARTITION, lastOffset().orElse(DiskStore.NO_OFFSET)));
  }

  void stop(DiskStore store) {
    commit(store);
    store.close();
  }

  /** Goes on with a copy of the files as they are while the store is open. */
  void crash(DiskStore store) throws IOException {
    if (store.db().exists()) {
      store
          .db()
          .read(
              db -> {
                db.pauseBackgroundWork();
                return db;
              });
    }
    Path copy = directory.resolveSibling(directory.getFileName() + "x");
    if (directory.toFile().exists()) {
      FileUtils.copyDirectory(directory.toFile(), copy.toFile());
      store
          .db()
          .read(
              db -> {
                db.continueBackgroundWork();
                return db;
              });
    }
    store.close();
    directory = copy;
  }

  /** Hides the records after the first {@code count}, as an abort does. */
  void abortAfter(int count) {
    records.subList(count, records.size()).clear();
  }

  /** The same, and their offsets are used again, as after a restore of Kafka from a backup. */
  void truncateTo(int count) {
    abortAfter(count);
    nextOffset = lastOffset().orElse(-1) + 1;
  }

  @Override
  public void register(Consumer<ConsumerRecord<byte[], byte[]>> callback) {
    restore = callback;
  }

  @Override
  public void write(byte[] key, byte[] value) {
    records.add(new ConsumerRecord<>(PARTITION.topic(), 0, nextOffset++, key, value));
  }

  @Override
  public OptionalLong lastOffset() {
    return records.isEmpty()
        ? OptionalLong.empty()
        : OptionalLong.of(records.get(records.size() - 1).offset());
  }
}
