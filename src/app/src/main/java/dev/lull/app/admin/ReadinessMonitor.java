package dev.lull.app.admin;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reports whatever makes the process not ready, in a gauge and in the log. Only one thread calls
 * {@link #update}.
 */
final class ReadinessMonitor {
  private static final Logger LOG = LoggerFactory.getLogger(ReadinessMonitor.class);

  /** Every start is not ready at first, so it is logged only if it takes longer than this. */
  private static final long QUIET_START_MILLIS = 30_000;

  private final MeterRegistry meters;
  private final long startedAt;
  private final Set<String> registered = new HashSet<>();

  /** The last reason that was logged for each component, without its figures. */
  private final Map<String, String> logged = new HashMap<>();

  private volatile Set<String> blocked = Set.of(AdminServer.PROCESS);
  private boolean hasBeenReady;

  ReadinessMonitor(MeterRegistry meters, long now) {
    this.meters = meters;
    this.startedAt = now;
    register(AdminServer.PROCESS);
  }

  void update(Map<String, String> reasons, long now) {
    blocked = Set.copyOf(reasons.keySet());
    blocked.forEach(this::register);
    hasBeenReady |= reasons.isEmpty();
    boolean isStopping = hasBeenReady && blocked.contains(AdminServer.PROCESS);
    if (isStopping || (!hasBeenReady && now - startedAt <= QUIET_START_MILLIS)) {
      return;
    }
    reasons.forEach(
        (component, reason) -> {
          String kind = reason.replaceAll("\\d+", "");
          if (!kind.equals(logged.put(component, kind))) {
            LOG.warn("Not ready: {}: {}", component, reason);
          }
        });
    if (logged.keySet().retainAll(blocked) && blocked.isEmpty()) {
      LOG.info("Ready again");
    }
  }

  private void register(String component) {
    if (registered.add(component)) {
      Gauge.builder("lull.not.ready", () -> blocked.contains(component) ? 1 : 0)
          .description("Whether this component makes the process not ready")
          .tag("component", component)
          .register(meters);
    }
  }
}
