package dev.lull.app.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.LogCapture;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ReadinessMonitorTest {
  @Test
  void eachCauseIsLoggedOnceAndAnOrdinaryStartOrStopIsNot() {
    ReadinessMonitor monitor = new ReadinessMonitor(new SimpleMeterRegistry(), 0);
    try (LogCapture logs = new LogCapture()) {
      monitor.update(Map.of("pipelines", "p is rebalancing"), 3000);
      monitor.update(Map.of(), 6000);
      monitor.update(Map.of("pipelines", "p is stuck for 31 s"), 9000);
      monitor.update(Map.of("pipelines", "p is stuck for 34 s"), 12_000);
      monitor.update(Map.of(), 15_000);
      monitor.update(
          Map.of(AdminServer.PROCESS, "it is stopping", "pipelines", "p is pending shutdown"),
          18_000);
      assertThat(logs.lines())
          .containsExactly("WARN Not ready: pipelines: p is stuck for 31 s", "INFO Ready again");
    }
  }
}
