package dev.lull.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.engine.state.PartitionState;
import dev.lull.engine.state.SlotIndex;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestEvents;
import dev.lull.testing.TestPipelines;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The queue of a source's waiting records, against a plain one. */
class SourceQueueTest {
  private record Waiting(long offset, long time) {}

  private final RestartablePartition storage =
      new RestartablePartition(TestPipelines.pipeline("debounce: {silence: 1s}"));
  private final Deque<Waiting> model = new ArrayDeque<>();
  private PartitionState state;
  private InputMerger merger;
  private long nextOffset;
  private long watermark;

  private void restore(long heapBytes) {
    SlotIndex index = new SlotIndex(List.of(), new ItemHeapBudget(heapBytes));
    storage.slots().forEach((key, value) -> index.restore(RestartablePartition.bytes(key), value));
    state = new PartitionState(index, storage);
    merger = new InputMerger(state);
    merger.advanceWatermark(0, watermark, 0);
  }

  @ParameterizedTest
  @CsvSource({"1, 100000000", "2, 100000000", "3, 0"})
  void eachRecordLeavesOnceAndInOrderThroughCommitsAndRestarts(long seed, long heapBytes) {
    Random random = new Random(seed);
    restore(heapBytes);
    for (int step = 0; step < 3000; step++) {
      switch (random.nextInt(10)) {
        case 0, 1 -> merger.offer(0, next(random));
        case 2, 3 -> offerBatch(random);
        // Many changes cause such a flush in the middle of a transaction.
        case 4 -> state.flush();
        case 5 -> commit();
        case 6 -> {
          commit();
          restore(heapBytes);
        }
        default -> take(random.nextInt(step % 600 < 300 ? 6 : 20));
      }
    }
    take(model.size());
    commit();

    assertThat(merger.hasWaiting()).isFalse();
    assertThat(storage.slots()).as("only the clock").hasSize(1);
    assertThat(storage.chunks()).isEmpty();
  }

  /** Its timestamp may be earlier than the one before, and must then be raised. */
  private InputEvent next(Random random) {
    long time = 10 * nextOffset + random.nextInt(30);
    watermark = Math.max(watermark, time);
    model.add(new Waiting(nextOffset, watermark));
    return TestEvents.message(nextOffset++, time, random.nextInt(20) == 0 ? 5000 : 100);
  }

  private void offerBatch(Random random) {
    InputEvent[] events = new InputEvent[1 + random.nextInt(12)];
    for (int i = 0; i < events.length; i++) {
      events[i] = next(random);
    }
    merger.offerAll(0, EncodedEvents.of(events), watermark);
  }

  private void take(int count) {
    for (int i = 0; i < count && !model.isEmpty(); i++) {
      state.betweenEvents();
      SourceQueue queue = merger.peek(0);
      assertThat(new Waiting(TestEvents.offsetOf(queue.first()), queue.first().time()))
          .isEqualTo(model.remove());
      queue.removeFirst();
    }
  }

  private void commit() {
    merger.storeWaiting();
    state.flush();
  }
}
