package dev.lull.connector.worker.handler.send;

import com.fasterxml.jackson.databind.JsonNode;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.LogLimiter;
import dev.lull.api.json.Json;
import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import dev.lull.connector.worker.handler.TurnListener;
import dev.lull.infra.service.ServiceThreads;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.net.http.HttpRequest;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Shows a typing indicator for each turn that is under way, and renews it. It is best effort: what
 * it cannot do is counted, and no reply waits for it. Thread-safe.
 */
final class TypingIndicators implements TurnListener {
  static final long MAX_DURATION_MILLIS = 120_000;

  /** An older batch belongs to a backlog, and may have been answered long ago. */
  static final long MAX_BATCH_AGE_MILLIS = 30_000;

  static final int MAX_INDICATORS = 1000;

  private static final Logger LOG = LoggerFactory.getLogger(TypingIndicators.class);
  private static final int MAX_ENDED_TURNS = 10_000;
  private static final int MAX_REQUESTS = 128;
  private static final int MAX_ADDRESS_BYTES = 4096;
  private static final long REQUEST_TIMEOUT_MILLIS = 10_000;
  private static final long MIN_THROTTLE_MILLIS = 5000;
  private static final long TICK_MILLIS = 250;

  private static final class Indicator {
    private final String batchId;
    private final HttpRequest on;
    private final Optional<HttpRequest> off;
    private final long endsAt;
    private long dueAt;
    private boolean wasRequested;
    private boolean isRefused;
    private Future<?> request = CompletableFuture.completedFuture(null);

    Indicator(String batchId, HttpRequest on, Optional<HttpRequest> off, long endsAt) {
      this.batchId = batchId;
      this.on = on;
      this.off = off;
      this.endsAt = endsAt;
    }
  }

  private final SendHandlerConfig config;
  private final Topics topics;
  private final String worker;
  private final ProviderClient client;
  private final LongSupplier clock;
  private final ScheduledExecutorService timer;
  private final Counter accepted;
  private final Counter failed;
  private final Counter skipped;
  private final Map<String, Indicator> byKey = new HashMap<>();
  private final Map<String, String> keysByBatchId = new HashMap<>();
  private final Set<String> endedTurns =
      Collections.newSetFromMap(
          Caffeine.newBuilder()
              .maximumSize(MAX_ENDED_TURNS)
              .expireAfterWrite(Duration.ofMillis(MAX_BATCH_AGE_MILLIS))
              .executor(Runnable::run)
              .<String, Boolean>build()
              .asMap());
  private int requests;
  private long throttledUntil;
  private boolean isClosed;

  TypingIndicators(
      SendHandlerConfig config,
      Topics topics,
      String worker,
      ProviderClient client,
      MeterRegistry meters,
      LongSupplier clock) {
    this.config = config;
    this.topics = topics;
    this.worker = worker;
    this.client = client;
    this.clock = clock;
    this.timer = ServiceThreads.timer(worker + "-typing");
    Function<String, Counter> counter =
        outcome ->
            Counter.builder("lull.worker.send.typing")
                .description("Requests for a typing indicator")
                .tags("worker", worker, "outcome", outcome)
                .register(meters);
    this.accepted = counter.apply("ok");
    this.failed = counter.apply("failed");
    this.skipped = counter.apply("skipped");
    Gauge.builder("lull.worker.send.indicators", this::size)
        .description("Conversations that show a typing indicator")
        .tag("worker", worker)
        .register(meters);
  }

  TypingIndicators renewedOnTimer() {
    var unused =
        timer.scheduleWithFixedDelay(this::renew, TICK_MILLIS, TICK_MILLIS, TimeUnit.MILLISECONDS);
    return this;
  }

  @Override
  public Topics topics() {
    return topics;
  }

  /** A key's newer batch takes the place of its older one. */
  @Override
  public synchronized void onStart(String key, String batchId, JsonNode batch, long timestamp) {
    if (endedTurns.contains(batchId) || keysByBatchId.containsKey(batchId)) {
      return;
    }
    long now = clock.getAsLong();
    Optional<Indicator> indicator = indicatorFor(batchId, batch, now);
    if (indicator.isEmpty()
        || now - timestamp > MAX_BATCH_AGE_MILLIS
        || (byKey.size() >= MAX_INDICATORS && !byKey.containsKey(key))) {
      skipped.increment();
      return;
    }
    Indicator replaced = byKey.put(key, indicator.get());
    if (replaced != null) {
      keysByBatchId.remove(replaced.batchId);
    }
    keysByBatchId.put(batchId, key);
    showIfDue(indicator.get(), now);
  }

  @Override
  public synchronized void onEnd(String batchId) {
    endedTurns.add(batchId);
    String key = keysByBatchId.remove(batchId);
    Indicator indicator = key == null ? null : byKey.remove(key);
    if (indicator != null) {
      // A request that arrived after the reply would show the indicator again.
      indicator.request.cancel(true);
      if (indicator.wasRequested && !indicator.isRefused && mayRequest(clock.getAsLong())) {
        indicator.off.ifPresent(off -> indicator.request = send(indicator, off));
      }
    }
  }

  /** Renews the indicators that are due, and ends those that have lasted too long. */
  synchronized void renew() {
    long now = clock.getAsLong();
    for (Indicator indicator : List.copyOf(byKey.values())) {
      if (now >= indicator.endsAt) {
        onEnd(indicator.batchId);
      } else {
        showIfDue(indicator, now);
      }
    }
  }

  private synchronized int size() {
    return byKey.size();
  }

  synchronized int requestsInFlight() {
    return requests;
  }

  synchronized void close() {
    isClosed = true;
    timer.shutdownNow();
    byKey.values().forEach(indicator -> indicator.request.cancel(true));
  }

  /**
   * Reads {@code replyTo} from the batch's last message that has one, or else from the batch
   * itself.
   */
  private Optional<Indicator> indicatorFor(String batchId, JsonNode batch, long now) {
    JsonNode replyTo =
        batch
            .path("messages")
            .valueStream()
            .map(message -> message.at("/value/replyTo"))
            .filter(JsonNode::isObject)
            .reduce(batch.path("replyTo"), (earlier, later) -> later);
    try {
      ReplyAddress to = ReplyAddress.of(replyTo, config.provider);
      Optional<HttpRequest> off = config.api.typingOff(to);
      return config
          .api
          .typing(to)
          .filter(on -> Json.of(replyTo).size() <= MAX_ADDRESS_BYTES)
          .map(on -> new Indicator(batchId, on, off, now + MAX_DURATION_MILLIS));
    } catch (InvalidRecordException error) {
      // The reply has the same address, and its dead record will say what is wrong.
      return Optional.empty();
    }
  }

  private void showIfDue(Indicator indicator, long now) {
    if (now >= indicator.dueAt
        && !indicator.isRefused
        && indicator.request.isDone()
        && mayRequest(now)) {
      indicator.dueAt = now + config.api.typingInterval();
      indicator.wasRequested = true;
      indicator.request = send(indicator, indicator.on);
    }
  }

  private boolean mayRequest(long now) {
    return !isClosed && requests < MAX_REQUESTS && now >= throttledUntil;
  }

  private Future<?> send(Indicator indicator, HttpRequest request) {
    requests++;
    CompletableFuture<CallOutcome> outcome =
        client.send(
            request,
            REQUEST_TIMEOUT_MILLIS,
            response ->
                config
                    .api
                    .failureOf(response, 1)
                    .map(CallOutcome.class::cast)
                    .orElse(new CallOutcome.Reply(Json.NULL, List.of())));
    var unused = outcome.whenComplete((ended, cancelled) -> onAnswer(indicator, ended));
    return outcome;
  }

  private synchronized void onAnswer(Indicator indicator, @Nullable CallOutcome outcome) {
    requests--;
    if (outcome instanceof Failure failure) {
      failed.increment();
      indicator.isRefused = failure.kind() == FailureKind.FINAL;
      if (failure.kind() == FailureKind.BUSY) {
        // What is left of the service's rate limit belongs to the replies.
        throttledUntil =
            clock.getAsLong()
                + Math.min(
                    MAX_DURATION_MILLIS, Math.max(MIN_THROTTLE_MILLIS, failure.retryAfter()));
      }
      long count = (long) failed.count();
      if (LogLimiter.shouldLog(count)) {
        LOG.warn(
            "The worker {} cannot show typing: {} ({} so far)", worker, failure.cause(), count);
      }
    } else if (outcome != null) {
      accepted.increment();
    }
  }
}
