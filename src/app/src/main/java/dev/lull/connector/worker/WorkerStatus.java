package dev.lull.connector.worker;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.search.Search;
import java.util.Comparator;
import java.util.Objects;

/** What a worker is doing in this process, read from its metrics for the console. */
public record WorkerStatus(WorkerConfig config, MeterRegistry meters) {
  /** Adds its fields to a worker's entry in the overview. */
  public void writeTo(ObjectNode out) {
    long inFlight = valueOf(find(WorkerMetrics.IN_FLIGHT));
    out.put("paused", WorkerPause.isPaused(meters, config.name()))
        .put("inFlight", inFlight)
        .put("waiting", Math.max(0, valueOf(find("lull.worker.unfinished")) - inFlight))
        .put("retrying", valueOf(find(WorkerMetrics.RETRYING)))
        .put(
            "retries",
            (long)
                find(WorkerMetrics.RETRIES).counters().stream().mapToDouble(Counter::count).sum());
    ObjectNode calls = out.putObject("calls");
    find(WorkerMetrics.CALLS)
        .timers()
        .forEach(timer -> calls.put(timer.getId().getTag("outcome"), timer.count()));
    ArrayNode breakers = out.putArray("breakers");
    find("lull.worker.endpoint.paused").gauges().stream()
        .sorted(Comparator.comparing(WorkerStatus::endpointOf))
        .forEach(
            gauge ->
                breakers
                    .addObject()
                    .put("endpoint", endpointOf(gauge))
                    .put("open", gauge.value() == 1)
                    .put(
                        "tenantsOpen",
                        valueOf(
                            find("lull.worker.tenants.paused")
                                .tag("endpoint", endpointOf(gauge)))));
    // In a chain, or with turns, a worker's result is only a step on the way to the reply.
    if (config.to != null && config.chain.done() == null) {
      out.putArray("replies").add(config.to);
    }
  }

  private Search find(String meter) {
    return meters.find(meter).tag("worker", config.name());
  }

  private static String endpointOf(Gauge gauge) {
    return Objects.requireNonNull(gauge.getId().getTag("endpoint"));
  }

  private static long valueOf(Search search) {
    return (long) search.gauges().stream().mapToDouble(Gauge::value).sum();
  }
}
