package dev.lull.streams.speedup;

import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.app.instance.Instance;
import dev.lull.infra.rocksdb.LazyRocksDb;
import dev.lull.testing.BrokerTestBase;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class SeenIdsOnDiskTest extends BrokerTestBase {
  private static final int IDS = SeenIdStateStore.BATCH_CHANGES + 10;
  private static final String FILE =
      """
      pipelines:
        p:
          from: @.in
          partitions: 1
          steps: [dedupe: {id: id, within: 1h, name: d}]
          to: @.out
      """;

  @Test
  void aRestartUsesTheFilesUnlessTheyAreAheadOfTheChangelog() throws Exception {
    try (Instance lull = kafka.run(folder, FILE)) {
      send(0, IDS);
      kafka.awaitProcessed("p", "@.in", IDS);
    }
    try (Instance lull = kafka.run(folder, FILE)) {
      send(IDS - 1, IDS + 1);
      kafka.awaitProcessed("p", "@.in", IDS + 2);
      assertThat(count(lull, "lull.threads.replaced")).isZero();
      assertThat(count(lull, "lull.records.aside")).isEqualTo(1);
    }
    moveCheckpointAhead();

    Instance lull = run(FILE);
    send(IDS, IDS + 2);

    assertThat(kafka.read("@.out", IDS + 2)).hasSize(IDS + 2);
    assertThat(kafka.read("@.out.aside", 2)).hasSize(2);
    assertThat(count(lull, "lull.threads.replaced")).isEqualTo(1);
  }

  /** To the end offset, which is past the last record and its transaction's marker. */
  private void moveCheckpointAhead() throws Exception {
    long end = kafka.sumOfEndOffsets(kafka.expandName("@.p-memory.dedupe.d-changelog"));
    Path files = folder.resolve(kafka.expandName("state/@-1/@.p/0_0/lull/memory.dedupe.d"));
    try (LazyRocksDb db = new LazyRocksDb("d", files, Map.of(), StoredIds::tune)) {
      ByteBuffer checkpoint = ByteBuffer.wrap(db.get(DiskStore.CHECKPOINT_KEY));
      db.put(DiskStore.CHECKPOINT_KEY, checkpoint.putLong(Long.BYTES, end).array());
    }
  }

  private void send(int from, int to) throws Exception {
    kafka.send(
        "@.in",
        IntStream.range(from, to).mapToObj(n -> json(0, "k", "{'id': %d}".formatted(n))).toList(),
        any -> null);
  }
}
