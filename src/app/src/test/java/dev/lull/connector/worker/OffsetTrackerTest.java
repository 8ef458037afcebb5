package dev.lull.connector.worker;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.TestConfigs;
import java.util.BitSet;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.junit.jupiter.api.Test;

class OffsetTrackerTest {
  private static final WorkerConfig CONFIG =
      (WorkerConfig) TestConfigs.of("workers: {w: {from: in, exec: cat}}").connectors().get(0);

  private static WorkItem item(OffsetTracker tracker, long offset) {
    return new WorkItem(
        CONFIG,
        tracker,
        new ConsumerRecord<>("in", 0, offset, null, new byte[] {'1'}),
        0,
        offset,
        0);
  }

  @Test
  void theMetadataIsTheGoldenText() {
    OffsetTracker tracker = new OffsetTracker(null);
    List.of(3L, 7L).forEach(offset -> tracker.begin(item(tracker, offset)));
    assertThat(tracker.offsetToCommit(20)).isEqualTo(new OffsetAndMetadata(3, "lull1 4 13"));
    OffsetTracker next = new OffsetTracker(new OffsetAndMetadata(3, "lull1 4 13"));
    assertThat(LongStream.range(3, 22).filter(next::needsProcessing))
        .containsExactly(3L, 7L, 20L, 21L);
  }

  @Test
  void throughAnyHandoversEveryRecordIsFinishedInTheEnd() {
    for (int seed = 0; seed < 40; seed++) {
      Random random = new Random(seed);
      int records = 1 + random.nextInt(4000);
      BitSet finished = new BitSet();
      OffsetAndMetadata committed = new OffsetAndMetadata(0);
      while (committed.offset() < records) {
        OffsetTracker tracker = new OffsetTracker(committed);
        long position = Math.min(records, committed.offset() + random.nextInt(3000));
        for (long offset = committed.offset(); offset < position; offset++) {
          if (tracker.needsProcessing(offset)) {
            WorkItem item = item(tracker, offset);
            tracker.begin(item);
            if (random.nextBoolean()) {
              tracker.finish(item);
              finished.set((int) offset);
            }
          }
        }
        committed = tracker.offsetToCommit(position);
        assertThat(committed.metadata()).hasSizeLessThan(4096);
      }
      assertThat(finished.cardinality()).as("seed %d", seed).isEqualTo(records);
    }
  }
}
