package dev.lull.app.admin;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.app.config.Configuration;
import dev.lull.connector.ConnectorConfig;
import dev.lull.connector.worker.WorkerConfig;
import dev.lull.connector.worker.WorkerStatus;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import dev.lull.infra.files.Version;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.distribution.CountAtBucket;
import io.micrometer.core.instrument.search.Search;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The pipelines and connectors with this process's metrics, as JSON for the console. */
record ConsoleOverview(
    Configuration file, MeterRegistry meters, Supplier<Map<String, String>> blockedReasons) {
  ObjectNode toJson() {
    ObjectNode all =
        Json.object()
            .put("application", file.application())
            .put("version", Version.get())
            .put("now", System.currentTimeMillis());
    blockedReasons.get().forEach(all.putObject("hindrances")::put);
    ArrayNode pipelines = all.putArray("pipelines");
    file.pipelines().forEach(pipeline -> describe(pipeline, pipelines.addObject()));
    ArrayNode services = all.putArray("services");
    file.connectors().forEach(config -> describe(config, services.addObject()));
    return all;
  }

  private void describe(Pipeline pipeline, ObjectNode out) {
    String name = pipeline.name();
    out.put("name", name)
        .put("to", pipeline.outputs().to())
        .put("aside", pipeline.outputs().aside())
        .put("dead", pipeline.outputs().dead());
    pipeline.inputTopics().forEach(out.putArray("from")::add);
    pipeline.outputTopics().forEach(out.putArray("writes")::add);
    pipeline
        .chatSteps()
        .flatMap(step -> step.repliesTopic().stream())
        .forEach(out.putArray("replies")::add);
    out.set("playground", new PlaygroundMessages(pipeline).capabilities());
    ArrayNode steps = out.putArray("steps");
    for (NamedStep step : pipeline.steps()) {
      ObjectNode open =
          steps.addObject().put("name", step.name()).put("kind", step.kind()).putObject("open");
      meters
          .find("lull.open.windows")
          .tags("pipeline", name, "step", step.name())
          .gauges()
          .forEach(gauge -> open.put(gauge.getId().getTag("kind"), (long) gauge.value()));
    }
    ObjectNode counts = out.putObject("counts");
    for (String role : List.of("in", "out", "aside", "dead")) {
      counts.put(role, sum(meters.find("lull.records." + role).tag("pipeline", name)));
    }
    ArrayNode lateness = out.putArray("lateness");
    for (Timer timer : meters.find("lull.lateness").tag("pipeline", name).timers()) {
      for (CountAtBucket bucket : timer.takeSnapshot().histogramCounts()) {
        lateness
            .addObject()
            .put("millis", (long) bucket.bucket(TimeUnit.MILLISECONDS))
            .put("count", (long) bucket.count());
      }
      lateness.addObject().putNull("millis").put("count", timer.count());
    }
    out.put("lag", lagOf("lull.lag.offsets", "pipeline", name));
    Gauge dormant = meters.find("lull.dormant.messages").tag("pipeline", name).gauge();
    out.put("dormant", dormant == null ? 0 : (long) dormant.value());
  }

  private void describe(ConnectorConfig config, ObjectNode out) {
    out.put("kind", config.kind())
        .put("name", config.name())
        .put("lag", lagOf("lull.lag.offsets", config.kind(), config.name()));
    if (config instanceof WorkerConfig worker) {
      new WorkerStatus(worker, meters).writeTo(out);
      out.put("overdue", lagOf("lull.lag.overdue.offsets", config.kind(), config.name()));
    }
    config.reads().forEach(out.putArray("reads")::add);
    config.writes().forEach(out.putArray("writes")::add);
    config
        .deadLetterTopic()
        .ifPresent(
            deadLetters ->
                file.deadLetterTopics()
                    .forEach(
                        (name, candidate) -> {
                          if (candidate.equals(deadLetters)) {
                            out.put("dead", deadLetters.topic()).put("redrive", name);
                          }
                        }));
    ObjectNode counts = out.putObject("counts");
    config
        .outcomes(meters)
        .counters()
        .forEach(
            counter ->
                counts.put(
                    counter.getId().getTag("outcome"),
                    counts.path(counter.getId().getTag("outcome")).asLong()
                        + (long) counter.count()));
  }

  private @Nullable Long lagOf(String meter, String kind, String name) {
    Gauge gauge = meters.find(meter).tags("kind", kind, "name", name).gauge();
    double lag = gauge == null ? Double.NaN : gauge.value();
    return Double.isNaN(lag) ? null : Long.valueOf((long) lag);
  }

  private static long sum(Search search) {
    return (long) search.counters().stream().mapToDouble(Counter::count).sum();
  }
}
