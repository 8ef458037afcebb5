package dev.lull.streams.speedup;

import static dev.lull.testing.TestKafka.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.streams.progress.BrokerClients;
import dev.lull.streams.progress.ConsumedOffsets;
import dev.lull.streams.progress.RouterOffsetsMonitor;
import dev.lull.testing.BrokerTestBase;
import org.junit.jupiter.api.Test;

class RouterOffsetsMonitorTest extends BrokerTestBase {
  @Test
  void aGroupThatCannotBeDescribedForAWhileBlocksThePipeline() {
    String group = kafka.name + ".absent";
    GroupMembers members = new GroupMembers();
    BrokerClients clients = closeLater(new BrokerClients(kafka.admin, kafka.cluster::consumer));
    RouterOffsetsMonitor monitor =
        new RouterOffsetsMonitor(
            clients,
            new ConsumedOffsets(clients, group, false),
            () -> members.assigned(kafka.admin, group),
            "moved",
            1);
    long start = System.currentTimeMillis();
    members.onGeneration(1);
    monitor.check();

    eventually()
        .until(() -> monitor.blockedReason(System.currentTimeMillis() + 60_000).isPresent());
    assertThat(monitor.blockedReason(start)).isEmpty();
    assertThat(members.isUpgraded()).isFalse();
  }
}
