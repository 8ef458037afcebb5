package dev.lull.streams.speedup;

import static dev.lull.testing.TestKafka.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.kafka.EndOffsetFetcher;
import dev.lull.streams.progress.RouterOffsetsMonitor;
import dev.lull.testing.BrokerTestBase;
import org.junit.jupiter.api.Test;

class RouterOffsetsMonitorTest extends BrokerTestBase {
  @Test
  void aGroupThatCannotBeDescribedForAWhileBlocksThePipeline() {
    RouterOffsetsMonitor monitor =
        new RouterOffsetsMonitor(
            kafka.admin,
            closeLater(new EndOffsetFetcher(kafka.admin, "")),
            kafka.name + ".absent",
            1);
    long start = System.currentTimeMillis();
    monitor.members.onGeneration(1);
    monitor.check();

    eventually()
        .until(() -> monitor.blockedReason(System.currentTimeMillis() + 60_000).isPresent());
    assertThat(monitor.blockedReason(start)).isEmpty();
    assertThat(monitor.members.isUpgraded()).isFalse();
  }
}
