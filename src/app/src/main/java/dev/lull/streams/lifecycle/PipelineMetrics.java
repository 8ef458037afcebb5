package dev.lull.streams.lifecycle;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.HeldMessage;
import dev.lull.engine.NamedStep;
import dev.lull.engine.PipelineListener;
import dev.lull.engine.state.VisibleTable;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** The metrics of one pipeline in this process. All of its stream threads share one instance. */
final class PipelineMetrics implements PipelineListener {
  private static final Duration[] LATENESS_BUCKETS =
      LongStream.of(2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000, 10_000, 60_000)
          .mapToObj(Duration::ofMillis)
          .toArray(Duration[]::new);

  private record ReleaseTags(String step, String reason) {}

  private final MeterRegistry meters;
  private final Tags tags;
  private final Counter messages;
  private final Counter signals;
  private final Counter outputs;
  private final Timer lateness;
  private final AtomicLong dormant = new AtomicLong();
  private final Map<String, Counter> asides = new ConcurrentHashMap<>();
  private final Map<ReleaseTags, Timer> releases = new ConcurrentHashMap<>();
  private final Map<VisibleTable, AtomicLong> openSlots = new ConcurrentHashMap<>();

  PipelineMetrics(String pipeline, MeterRegistry meters) {
    this.meters = meters;
    this.tags = Tags.of("pipeline", pipeline);
    this.messages = counter("lull.records.in", "Input records, signals aside", tags);
    this.signals = counter("lull.signals", "Signals", tags);
    this.outputs = counter("lull.records.out", "Output records", tags);
    this.lateness =
        Timer.builder("lull.lateness")
            .description("From a timer's due time to its firing")
            .tags(tags)
            .serviceLevelObjectives(LATENESS_BUCKETS)
            .register(meters);
    Gauge.builder("lull.dormant.messages", dormant::get)
        .description("Messages that are held by a step that this file lacks")
        .tags(tags)
        .register(meters);
    // Register these at 0: a series that first appears at 1 shows no increase, and raises no alert.
    Stream.of(InvalidRecordException.Code.values()).forEach(this::deadCounter);
  }

  @Override
  public void received(boolean isSignal) {
    (isSignal ? signals : messages).increment();
  }

  @Override
  public void wroteOutput() {
    outputs.increment();
  }

  @Override
  public void setAside(String reason) {
    asides
        .computeIfAbsent(
            reason,
            first ->
                counter(
                    "lull.records.aside",
                    "Records that a rule set aside",
                    tags.and("reason", reason)))
        .increment();
  }

  @Override
  public void sentDead(InvalidRecordException.Code code) {
    deadCounter(code).increment();
  }

  @Override
  public void released(String step, String reason, List<HeldMessage> held, long now) {
    if (!held.isEmpty()) {
      releases
          .computeIfAbsent(
              new ReleaseTags(step, reason),
              first ->
                  Timer.builder("lull.held")
                      .description("How long a step held the first message of what it let go")
                      .tags(tags.and("step", step, "reason", reason))
                      .register(meters))
          .record(Math.max(0, now - held.get(0).at()), TimeUnit.MILLISECONDS);
    }
  }

  @Override
  public void timerFired(long latenessMillis) {
    lateness.record(Math.max(0, latenessMillis), TimeUnit.MILLISECONDS);
  }

  @Override
  public void openSlotsChanged(VisibleTable table, int delta) {
    openSlots.computeIfAbsent(table, this::registerOpenGauge).addAndGet(delta);
  }

  @Override
  public void dormantMessagesChanged(long more) {
    dormant.addAndGet(more);
  }

  private AtomicLong registerOpenGauge(VisibleTable table) {
    AtomicLong count = new AtomicLong();
    Gauge.builder("lull.open.windows", count::get)
        .description("What the steps have open, as of the last commit")
        .tags(tags.and("step", NamedStep.nameOf(table.owner()), "kind", table.kind()))
        .register(meters);
    return count;
  }

  private Counter deadCounter(InvalidRecordException.Code code) {
    return counter(
        "lull.records.dead",
        "Records that could not be understood",
        tags.and("reason", code.wireName()));
  }

  private Counter counter(String name, String description, Tags all) {
    return Counter.builder(name).description(description).tags(all).register(meters);
  }
}
