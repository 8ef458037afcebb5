package dev.lull.streams.speedup;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ChunkStoreTest {
  private static final byte[] A = {1};
  private static final byte[] B = {2};

  private StoreOnDisk task;
  private ChunkStore store;

  @BeforeEach
  void open(@TempDir Path folder) {
    task = new StoreOnDisk(folder);
    store = task.open(new ChunkStore("chunks"));
  }

  @AfterEach
  void close() {
    store.close();
  }

  @Test
  void readsAndTombstonesCreateNoFiles() {
    assertThat(store.get(A)).isNull();
    store.put(A, null);
    task.stop(store);
    task.open(store);

    assertThat(task.restored).isEqualTo(1);
    assertThat(task.directory).doesNotExist();
  }

  @Test
  void afterAStopOnlyNewerRecordsAreRestored() {
    store.put(A, B);
    task.stop(store);
    task.write(B, A);
    task.open(store);

    assertThat(task.restored).isEqualTo(1);
    assertThat(store.get(A)).isEqualTo(B);
    assertThat(store.get(B)).isEqualTo(A);
  }

  @Test
  void aCrashDoesNotBringBackAValueWhoseTombstoneHasExpired() throws IOException {
    store.put(A, B);
    task.stop(store);
    task.open(store).put(A, null);
    task.commit(store);
    task.crash(store);
    task.abortAfter(0);

    assertThat(task.open(store).get(A)).isNull();
  }

  @Test
  void aCloseWithoutACommitKeepsNothingUncommitted() {
    store.put(A, A);
    task.commit(store);
    store.put(A, B);
    store.close();
    task.abortAfter(1);

    assertThat(task.open(store).get(A)).isEqualTo(A);
  }

  @Test
  void aStoreThatStreamsFindsCorruptIsRebuilt() {
    store.put(A, A);
    task.stop(store);
    task.open(store).commit(Map.of());
    store.close();
    task.abortAfter(0);

    assertThat(task.open(store).get(A)).isNull();
  }

  @Test
  void damagedFilesAreRebuilt() throws IOException {
    store.put(A, B);
    task.stop(store);
    Files.writeString(task.directory.resolve("lull/chunks/CURRENT"), "damaged");

    assertThat(task.open(store).get(A)).isEqualTo(B);
  }

  @Test
  void theFilesOfAnEarlierReleaseAreDeletedAndTheStoreIsRebuilt() throws IOException {
    store.put(A, B);
    task.stop(store);
    Path earlier = Files.createDirectories(task.directory.resolve("rocksdb/chunks"));

    assertThat(task.open(store).get(A)).isEqualTo(B);
    assertThat(task.restored).isEqualTo(1);
    assertThat(earlier).doesNotExist();
  }
}
