package dev.lull.connector.worker;

import static java.util.Objects.requireNonNull;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Timer;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Counts a worker's calls and its finished records. Used on the dispatch thread. */
final class WorkerMetrics {
  static final String RECORDS = "lull.worker.records";
  static final String CALLS = "lull.worker.calls";
  static final String IN_FLIGHT = "lull.worker.in.flight";
  static final String RETRYING = "lull.worker.retrying";
  static final String RETRIES = "lull.worker.retries";

  private final String worker;
  private final MeterRegistry meters;
  private final Map<String, Counter> records = new HashMap<>();
  private final Map<String, Timer> calls = new HashMap<>();
  private final @Nullable Counter fallbackCalls;
  private final Counter retries;
  private final AtomicInteger inFlight = new AtomicInteger();
  private final Set<WorkItem> retrying = ConcurrentHashMap.newKeySet();

  WorkerMetrics(WorkerConfig config, MeterRegistry meters) {
    this.worker = config.name();
    this.meters = meters;
    this.fallbackCalls =
        config.fallback == null
            ? null
            : Counter.builder("lull.worker.fallback.calls")
                .description("Calls of a worker's fallback")
                .tag("worker", worker)
                .register(meters);
    this.retries =
        Counter.builder(RETRIES)
            .description("Failed calls that a worker has decided to make again")
            .tag("worker", worker)
            .register(meters);
    Gauge.builder(IN_FLIGHT, inFlight::get)
        .description("Calls in flight")
        .tag("worker", worker)
        .register(meters);
    Gauge.builder(RETRYING, retrying::size)
        .description("Unfinished records whose call has failed and is made again")
        .tag("worker", worker)
        .register(meters);
    // An alert on an increase misses the first one unless the counter starts at 0.
    Stream.of("completed", "dead").forEach(this::records);
    if (config.maxAge > 0) {
      records(WorkerOutput.EXPIRED);
    }
  }

  /** Returns how many records have finished in this way. */
  long countRecord(String outcome) {
    Counter counter = records(outcome);
    counter.increment();
    return (long) counter.count();
  }

  void onCallStarted() {
    inFlight.incrementAndGet();
  }

  void onRetry(WorkItem item) {
    retries.increment();
    retrying.add(item);
  }

  /** The item has finished, or has gone to another copy. */
  void onGone(WorkItem item) {
    retrying.remove(item);
  }

  void countCall(String outcome, boolean isFallback, long nanos) {
    inFlight.decrementAndGet();
    calls
        .computeIfAbsent(
            outcome,
            first ->
                Timer.builder(CALLS)
                    .description("Calls of a handler")
                    .tags("worker", worker, "outcome", outcome)
                    .register(meters))
        .record(nanos, TimeUnit.NANOSECONDS);
    if (isFallback) {
      requireNonNull(fallbackCalls).increment();
    }
  }

  private Counter records(String outcome) {
    return records.computeIfAbsent(
        outcome,
        first ->
            Counter.builder(RECORDS)
                .description("Records that a worker has finished")
                .tags("worker", worker, "outcome", outcome)
                .register(meters));
  }
}
