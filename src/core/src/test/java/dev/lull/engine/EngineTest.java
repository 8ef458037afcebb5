package dev.lull.engine;

import static dev.lull.testing.TestInput.json;
import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.PipelineOutput;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestPipelines;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class EngineTest {
  private static final Pipeline DEBOUNCE =
      TestPipelines.pipeline("debounce: {silence: 2s, separator: '+'}");

  @Test
  void timersDueTogetherFireLaterStepFirstThenInTheOrderTheyWereSet() {
    PipelineOutput played =
        PipelineOutput.through(
            "debounce: {silence: 1s, keep: last}, debounce: {name: second, silence: 2s, separator: '+'}",
            text(0, "b", "1"),
            text(0, "a", "2"),
            text(0, "b", "3"),
            text(2000, "a", "4"));
    assertThat(played.output("/fullMessage")).containsExactly("3000 2", "3000 3", "5000 4");
  }

  @Test
  void anEditThatOneOfTwoDebouncesTakesIsNotLateAtTheOther() {
    PipelineOutput played =
        PipelineOutput.through(
            "debounce: {silence: 1s, keep: last}, debounce: {name: second, silence: 5s}",
            json(0, "u", "{'id':1,'message':'a'}"),
            TestInput.signal(2000, "u", "edit", "{'id':1,'message':'b'}"));
    assertThat(played.aside("/message")).containsExactly("2000 superseded a");
  }

  @Test
  void recordsWaitDurablyWhileTimersAreDrainedInSlices() {
    RestartablePartition partition = new RestartablePartition(DEBOUNCE);
    List<TestInput> input = new ArrayList<>();
    IntStream.range(0, 300).forEach(key -> input.add(text(0, "k" + key, "a")));
    IntStream.range(0, 100)
        .forEach(i -> input.add(text(5000 + 100L * i, "k" + i % 30, "b".repeat(i))));
    for (TestInput in : input) {
      partition.offer(0, in);
      AtomicInteger allowed = new AtomicInteger(in.time() == 0 ? 1 : 2);
      assertThat(partition.engine().process(() -> allowed.getAndDecrement() > 0))
          .isEqualTo(in.time() > 0);
      partition.restart(DEBOUNCE);
    }
    partition.runUntil(0);
    assertThat(partition.finish().linesByTopic())
        .isEqualTo(PipelineOutput.through(DEBOUNCE, input).linesByTopic());
  }

  @Test
  void sourcesAreMergedByTimeHoweverTheyInterleave() {
    for (int seed = 0; seed < 50; seed++) {
      Random random = new Random(seed);
      List<TestInput> live = new ArrayList<>();
      List<Deque<TestInput>> sources =
          Stream.<Deque<TestInput>>generate(ArrayDeque::new).limit(3).toList();
      for (long time = 0; live.size() < 100; time += 1 + random.nextInt(1500)) {
        live.add(json(time, "k" + random.nextInt(2), "{'message':" + time + "}"));
        sources.get(random.nextInt(3)).add(live.get(live.size() - 1));
      }
      RestartablePartition partition = new RestartablePartition(DEBOUNCE);
      while (sources.stream().anyMatch(source -> !source.isEmpty())) {
        partition.engine().merger().expectSources(3);
        int source = Math.min(random.nextInt(6), 2);
        Optional.ofNullable(sources.get(source).poll())
            .ifPresent(in -> partition.offer(source, in));
        partition.engine().process(() -> true);
        if (random.nextInt(20) == 0) {
          partition.restart(DEBOUNCE);
        }
      }
      IntStream.range(0, 3)
          .forEach(source -> partition.engine().merger().advanceWatermark(source, 1_000_000, 0));
      partition.engine().process(() -> true);
      assertThat(partition.outputSoFar().output("/fullMessage"))
          .as("seed %d", seed)
          .isEqualTo(PipelineOutput.through(DEBOUNCE, live).output("/fullMessage"));
    }
  }

  @Test
  void aLiveSourceIsNotWaitedForUntilItsLeaseEnds() {
    RestartablePartition partition = new RestartablePartition(DEBOUNCE);
    InputMerger merger = partition.engine().merger();
    merger.expectSources(2);
    merger.advanceWatermark(0, 0, Long.MAX_VALUE);
    merger.advanceWatermark(1, 0, 1000);
    partition.offer(0, text(500, "u", "a"));
    partition.engine().process(() -> true);
    assertThat(partition.engine().nextDue()).isEqualTo(2500);

    partition.setWallTime(9000);
    merger.caughtUp(9000, 9000);
    partition.engine().process(() -> true);
    assertThat(partition.outputSoFar().all()).isEmpty();

    partition.offer(1, text(2000, "u", "b"));
    merger.advanceWatermark(1, 9000, 10_000);
    partition.engine().process(() -> true);
    assertThat(partition.outputSoFar().output("/fullMessage")).containsExactly("4000 a+b");
  }

  @Test
  void theClockSurvivesARestart() {
    RestartablePartition partition = new RestartablePartition(DEBOUNCE);
    partition.play(text(50_000, "u", "a"));
    partition.restart(DEBOUNCE);
    partition.play(text(10, "u", "b"));
    assertThat(partition.finish().output("/fullMessage")).containsExactly("52000 a+b");
  }

  @Test
  void anIdlePartitionWritesNothing() {
    RestartablePartition partition = new RestartablePartition(DEBOUNCE);
    partition.play(text(0, "u", "a"));
    partition.engine().flush();
    long before = partition.storeBytesAccessed();
    partition.runUntil(1999);
    partition.engine().flush();
    assertThat(partition.storeBytesAccessed()).isEqualTo(before);
  }

  @Test
  void aStoreThatMissedTombstonesNeverReadsTheChunksThatTheyDeleted() {
    Pipeline delaying = TestPipelines.pipeline("limit: {rate: 1, per: 1s, over: delay}");
    RestartablePartition partition = new RestartablePartition(delaying);
    for (int n = 0; n < 6; n++) {
      partition.play(json(0, "u", "{'n':" + n + ",'large':'" + "x".repeat(2000) + "'}"));
      partition.engine().flush();
    }
    Map<ByteBuffer, byte[]> stale = Map.copyOf(partition.chunks());
    for (long time = 1000; time <= 5000; time += 1000) {
      partition.runUntil(time);
      partition.restart(delaying);
      stale.forEach(partition.chunks()::putIfAbsent);
    }
    assertThat(partition.outputSoFar().output("/n"))
        .containsExactly("0 0", "1000 1", "2000 2", "3000 3", "4000 4", "5000 5");
  }

  @Test
  void pastTheMemoryForItemsTheyGoToDisk() {
    RestartablePartition partition = new RestartablePartition(DEBOUNCE, 500_000);
    for (int key = 0; key < 1000; key++) {
      partition.play(text(0, "k" + key, "x".repeat(450)));
      partition.engine().flush();
    }
    assertThat(partition.chunks()).hasSizeBetween(200, 300);
    assertThat(partition.finish().output()).hasSize(1000);
  }
}
