package dev.lull.streams.task;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.engine.EncodedEvents;
import dev.lull.engine.Engine;
import dev.lull.streams.progress.GroupProgress;
import dev.lull.streams.progress.RouterOffsets;
import dev.lull.testing.RestartablePartition;
import dev.lull.testing.TestEvents;
import dev.lull.testing.TestPipelines;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.processor.api.MockProcessorContext;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** A partition with two sources, whose leases have all ended. */
class RouterWatermarksTest implements GroupProgress {
  private static final TopicPartition PARTITION = new TopicPartition("repartition", 0);

  private final RestartablePartition partition =
      new RestartablePartition(TestPipelines.pipeline("debounce: {silence: 1s}"));
  private final Engine engine = partition.engine();
  private final RouterWatermarks routers =
      new RouterWatermarks(engine, new MockProcessorContext<>(), true);
  private RouterOffsets latest = RouterOffsets.UNKNOWN;
  private long processedBelow;

  @BeforeEach
  void expectTwoSources() {
    partition.setWallTime(1_000_000);
    engine.merger().expectSources(2);
  }

  @Test
  void offsetsMoveTheClockOnlyOnceTheRecordsThatTheyCoverAreProcessed() {
    publish(10, 5000, 5000);
    assertThat(clockAfterProcessingBelow(9)).isZero();
    assertThat(clockAfterProcessingBelow(10)).isEqualTo(5000);
  }

  @Test
  void aTaskThatNeverReachesTheNewestOffsetsStillAppliesEarlierOnes() {
    publish(10, 5000, 5000);
    assertThat(clockAfterProcessingBelow(5)).isZero();
    publish(20, 6000, 6000);
    assertThat(clockAfterProcessingBelow(15)).isEqualTo(5000);
  }

  @Test
  void aRecordWaitsForASourceThatHasNotCaughtUpUntilItsHeartbeatComes() {
    routers.receive(
        new RepartitionRecord(0, 3000, false, EncodedEvents.of(TestEvents.message(0, 3000, 1))), 1);
    publish(1, 5000, 2000);
    assertThat(clockAfterProcessingBelow(1)).isEqualTo(2000);
    assertThat(engine.merger().hasWaiting()).isTrue();

    routers.receive(new RepartitionRecord(1, 3500, false, EncodedEvents.NONE), 2);
    assertThat(clockAfterProcessingBelow(2)).isEqualTo(3500);
    assertThat(engine.merger().hasWaiting()).isFalse();
  }

  private void publish(long repartitionEnd, long... caughtUpTimes) {
    latest = new RouterOffsets(caughtUpTimes, Map.of(PARTITION, repartitionEnd), 0);
  }

  private long clockAfterProcessingBelow(long offset) {
    processedBelow = offset;
    routers.applyOffsets(this);
    engine.process(() -> true);
    return engine.clock();
  }

  @Override
  public RouterOffsets routerOffsets() {
    return latest;
  }

  @Override
  public boolean hasProcessed(RouterOffsets offsets, int number) {
    return processedBelow >= offsets.repartitionEnds().get(PARTITION);
  }
}
