package dev.lull.streams.task;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.engine.EncodedEvents;
import dev.lull.testing.TestEvents;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RepartitionBatchesTest {
  private static final int PARTITIONS = 12;

  private final List<List<Long>> received = listForEachPartition();
  private final List<EncodedEvents> sent = new ArrayList<>();
  private final RepartitionBatches batches = new RepartitionBatches(PARTITIONS, this::receive);

  private void receive(EncodedEvents events, int partition) {
    sent.add(events);
    byte[] record = RepartitionRecord.FORMAT.encode(new RepartitionRecord(0, 0, false, events));
    RepartitionRecord.FORMAT
        .decode(record)
        .events()
        .forEach(event -> received.get(partition).add(TestEvents.offsetOf(event)));
  }

  @Test
  void eachPartitionGetsItsEventsOnceAndInOrderAndOnlyASingleEventExceedsABatch() {
    Random random = new Random(1);
    List<List<Long>> expected = listForEachPartition();
    for (long offset = 0; offset < 5000; offset++) {
      int partition = random.nextInt(PARTITIONS);
      batches.add(partition, TestEvents.message(offset, 0, random.nextInt(50) == 0 ? 20_000 : 500));
      expected.get(partition).add(offset);
      if (random.nextInt(1000) == 0) {
        batches.flush();
      }
    }
    batches.flush();

    assertThat(received).isEqualTo(expected);
    assertThat(sent)
        .hasSizeLessThan(1000)
        .allMatch(events -> events.count() == 1 || events.bytes().length <= 16 * 1024);
  }

  @Test
  void anEventLargerThanABatchIsNotKeptOnTheHeapUntilTheCommit() {
    batches.add(0, TestEvents.message(0, 0, 10));
    batches.add(0, TestEvents.message(1, 0, 500_000));

    assertThat(received.get(0)).containsExactly(0L, 1L);
  }

  private static List<List<Long>> listForEachPartition() {
    return Stream.<List<Long>>generate(ArrayList::new).limit(PARTITIONS).toList();
  }
}
