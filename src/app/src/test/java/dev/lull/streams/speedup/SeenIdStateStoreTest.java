package dev.lull.streams.speedup;

import static dev.lull.streams.speedup.SeenIdStateStore.BATCH_CHANGES;
import static dev.lull.streams.speedup.SeenIdStateStore.MAX_CHANGES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.rocksdb.ReadOptions;

class SeenIdStateStoreTest {
  private static final long RETENTION = 120_000;

  private StoreOnDisk task;
  private SeenIdStateStore store;

  @BeforeEach
  void open(@TempDir Path folder) {
    task = new StoreOnDisk(folder);
    store = task.open(new SeenIdStateStore("seen", RETENTION));
  }

  @AfterEach
  void close() {
    store.close();
  }

  @Test
  void answersAreExactThroughExpiryRemovalsStopsAndCrashes() throws IOException {
    Random random = new Random(1);
    Map<Integer, Long> latest = new HashMap<>();
    for (long now = 1; now <= 600_000; now += 5) {
      int n = random.nextInt(random.nextBoolean() ? 100 : 60_000);
      long earliest = Math.max(0, now - RETENTION + 1);
      if (store.has(id(n), earliest, now) != latest.getOrDefault(n, -1L) >= earliest) {
        throw new AssertionError("wrong answer for the id " + n + " at " + now);
      }
      if (random.nextInt(20) == 0) {
        store.remove(id(n));
        latest.remove(n);
      } else {
        store.put(id(n), now);
        latest.put(n, now);
      }
      if (random.nextInt(500) == 0) {
        store.flushCache();
      }
      if (now % 150_000 == 100_001) {
        if (now % 300_000 == 100_001) {
          task.stop(store);
        } else {
          task.crash(store);
        }
        task.open(store).requireMatchesChangelog();
      }
    }
    assertThat(store.db().exists()).isTrue();
  }

  @Test
  void aStoreWithFewIdsHasNoFiles() {
    putAndCommit(0, BATCH_CHANGES - 1);
    task.stop(store);
    task.open(store);

    assertThat(seen(0, BATCH_CHANGES)).isEqualTo(BATCH_CHANGES - 1);
    assertThat(task.directory).doesNotExist();
  }

  @Test
  void aCrashKeepsTheCommittedIdsOnDiskAndNoOthers() throws IOException {
    putAndCommit(0, BATCH_CHANGES);
    put(BATCH_CHANGES, 3 * BATCH_CHANGES);
    store.db().flush(true);
    task.crash(store);
    task.abortAfter(BATCH_CHANGES);
    task.open(store).requireMatchesChangelog();

    assertThat(task.restored).isEqualTo(1);
    assertThat(seen(0, BATCH_CHANGES)).isEqualTo(BATCH_CHANGES);
    assertThat(seen(BATCH_CHANGES, 3 * BATCH_CHANGES)).isZero();
  }

  @Test
  void aCrashInATransactionTooLargeForTheHeapRebuildsTheStore() throws IOException {
    putAndCommit(0, BATCH_CHANGES);
    put(BATCH_CHANGES, BATCH_CHANGES + MAX_CHANGES);
    store.db().flush(true);
    task.crash(store);
    task.abortAfter(BATCH_CHANGES);
    task.open(store);

    assertThat(task.restored).isEqualTo(BATCH_CHANGES);
    assertThat(seen(0, 2 * BATCH_CHANGES)).isEqualTo(BATCH_CHANGES);
  }

  @Test
  void filesThatAreAheadOfTheChangelogAreRebuilt() {
    putAndCommit(0, BATCH_CHANGES);
    task.stop(store);
    task.truncateTo(10);

    assertIsRebuiltWith(10);
  }

  @Test
  void filesAreRebuiltIfAnotherRecordHasTheirLastOffset() {
    putAndCommit(0, BATCH_CHANGES);
    task.stop(store);
    var first = task.records.get(0);
    task.truncateTo(BATCH_CHANGES - 1);
    task.write(first.key(), first.value());

    assertIsRebuiltWith(BATCH_CHANGES - 1);
  }

  @Test
  void filesWithAnAbortedTransactionAreRebuiltEvenIfItsLastRecordIsWrittenAgain() {
    putAndCommit(0, BATCH_CHANGES);
    task.stop(store);
    var last = task.records.get(BATCH_CHANGES - 1);
    task.abortAfter(10);
    task.write(last.key(), last.value());

    assertIsRebuiltWith(11);
  }

  @Test
  void anotherRetentionRebuildsTheStore() {
    putAndCommit(0, BATCH_CHANGES);
    task.stop(store);
    store = task.open(new SeenIdStateStore("seen", 10 * RETENTION));

    assertThat(task.restored).isEqualTo(BATCH_CHANGES);
    assertThat(seen(0, BATCH_CHANGES)).isEqualTo(BATCH_CHANGES);
  }

  @Test
  void onceTheFilterIsBuiltFewNewIdsReachRocksDbAndNoSeenIdIsHidden() {
    int count = 0;
    // The second round outgrows the first filter.
    for (int more : new int[] {BATCH_CHANGES, 5 * BATCH_CHANGES}) {
      putAndCommit(count, count + more);
      count += more;
      assertThat(seen(0, count)).isEqualTo(count);
      long before = store.stored().reads();

      assertThat(seen(count, count + 10_000)).isZero();
      assertThat(store.stored().reads() - before).isLessThan(100);
    }
  }

  @Test
  void expiredIdsLeaveTheDatabase() {
    putAndCommit(0, BATCH_CHANGES);
    store.put(id(-1), 2 * RETENTION);
    task.stop(store);

    long entries =
        task.open(store)
            .db()
            .read(
                db -> {
                  long count = 0;
                  try (var options = new ReadOptions().setTotalOrderSeek(true);
                      var all = db.newIterator(options)) {
                    for (all.seekToFirst(); all.isValid(); all.next()) {
                      count++;
                    }
                  }
                  return count;
                });
    assertThat(entries).as("the checkpoint and one id").isEqualTo(2);
  }

  private void assertIsRebuiltWith(int ids) {
    task.open(store);
    assertThatThrownBy(store::requireMatchesChangelog)
        .hasMessageContaining("has ids that its changelog lacks");
    store.close();
    task.open(store);
    assertThat(seen(0, BATCH_CHANGES)).isEqualTo(ids);
  }

  private void putAndCommit(int from, int to) {
    put(from, to);
    // The second flush shows that the first was committed.
    store.flushCache();
    store.flushCache();
  }

  private void put(int from, int to) {
    IntStream.range(from, to).forEach(n -> store.put(id(n), 1000));
  }

  private long seen(int from, int to) {
    return IntStream.range(from, to).filter(n -> store.has(id(n), 0, 1000)).count();
  }

  private static byte[] id(int n) {
    SplittableRandom bits = new SplittableRandom(n);
    return ByteBuffer.allocate(16).putLong(bits.nextLong()).putLong(bits.nextLong()).array();
  }
}
