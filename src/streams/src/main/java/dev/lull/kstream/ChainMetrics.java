package dev.lull.kstream;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.engine.NamedStep;
import dev.lull.engine.PipelineListener;
import dev.lull.engine.state.VisibleTable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.kafka.common.MetricName;
import org.apache.kafka.common.metrics.MeasurableStat;
import org.apache.kafka.common.metrics.Sensor;
import org.apache.kafka.common.metrics.stats.Avg;
import org.apache.kafka.common.metrics.stats.CumulativeSum;
import org.apache.kafka.common.metrics.stats.Max;
import org.apache.kafka.common.metrics.stats.Value;
import org.apache.kafka.streams.StreamsMetrics;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;

/**
 * The metrics of one of a chain's processors, among the application's own. Used only on its task's
 * thread.
 */
final class ChainMetrics implements PipelineListener, AutoCloseable {
  private static final String GROUP = "stream-lull-metrics";

  private final StreamsMetrics registry;
  private final Map<String, String> tags;
  private final Map<Object, Sensor> sensors = new HashMap<>();
  private final Map<VisibleTable, Integer> open = new HashMap<>();
  private @Nullable Sensor lateness;

  ChainMetrics(ProcessingContext task, String chain) {
    this.registry = task.metrics();
    this.tags =
        Map.of(
            "thread-id", Thread.currentThread().getName(),
            "task-id", task.taskId().toString(),
            "chain", chain);
  }

  /** A series that first appears at 1 shows no increase, and so raises no alert. */
  ChainMetrics withDeadLettersAtZero() {
    Stream.of(InvalidRecordException.Code.values()).forEach(this::deadLetters);
    return this;
  }

  @Override
  public void setAside(String reason) {
    counter("set-aside-total", "Records that a rule set aside", "reason", reason).record();
  }

  @Override
  public void sentDead(InvalidRecordException.Code code) {
    deadLetters(code).record();
  }

  void dropped(ResultStream stream) {
    counter(
            "dropped-total",
            "Records that went to a stream which the application does not use",
            "stream",
            stream.method)
        .record();
  }

  @Override
  public void timerFired(long late) {
    if (lateness == null) {
      String description = "Milliseconds from a timer's due time to its firing";
      lateness = sensor("lateness", name("lateness-avg", description, Map.of()), new Avg());
      lateness.add(name("lateness-max", description, Map.of()), new Max());
    }
    lateness.record((double) Math.max(0, late));
  }

  @Override
  public void openSlotsChanged(VisibleTable table, int more) {
    Sensor sensor = sensors.get(table);
    if (sensor == null) {
      Map<String, String> which =
          Map.of("step", NamedStep.nameOf(table.owner()), "kind", table.kind());
      sensor =
          sensor(
              table,
              name("open-windows", "What a step has open, as of the last commit", which),
              new Value());
    }
    sensor.record(open.merge(table, more, Integer::sum));
  }

  @Override
  public void close() {
    sensors.values().forEach(registry::removeSensor);
  }

  private Sensor deadLetters(InvalidRecordException.Code code) {
    return counter(
        "dead-letter-total", "Records that could not be processed", "reason", code.wireName());
  }

  private Sensor counter(String name, String description, String tag, String value) {
    List<String> key = List.of(name, value);
    Sensor sensor = sensors.get(key);
    return sensor != null
        ? sensor
        : sensor(key, name(name, description, Map.of(tag, value)), new CumulativeSum());
  }

  private Sensor sensor(Object key, MetricName name, MeasurableStat statistic) {
    Sensor sensor =
        registry.addSensor("lull." + name.name() + name.tags(), Sensor.RecordingLevel.INFO);
    sensor.add(name, statistic);
    sensors.put(key, sensor);
    return sensor;
  }

  private MetricName name(String name, String description, Map<String, String> more) {
    Map<String, String> all = new TreeMap<>(tags);
    all.putAll(more);
    return new MetricName(name, GROUP, description, all);
  }
}
