package dev.lull.connector.worker;

import static java.util.Objects.requireNonNullElse;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.lull.api.fault.SafeText;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One endpoint of a handler, with its circuit breakers. It has one that all records share. With
 * {@code fair}, each tenant that has failed lately also has its own, and a call needs both to allow
 * it. Used on the dispatch thread.
 */
final class Endpoint {
  private static final Logger LOG = LoggerFactory.getLogger(Endpoint.class);
  private static final int MAX_TENANT_BREAKERS = 10_000;
  private static final Duration TENANT_BREAKER_IDLE = Duration.ofMinutes(10);

  /** Says for which of the two breakers a call is part of a trial. */
  record Trial(boolean ofEndpoint, boolean ofTenant) {
    boolean ofEither() {
      return ofEndpoint || ofTenant;
    }
  }

  private final String description;
  private final BreakerConfig config;
  private final boolean isFair;
  private final LongSupplier nanoClock;
  private final CircuitBreaker shared;
  private final Cache<String, CircuitBreaker> byTenant;

  /** The tenants that have failed since the last success, while the shared breaker was closed. */
  private final Set<String> failingTenants = new HashSet<>();

  private int inFlight;

  Endpoint(String name, WorkerConfig worker, MeterRegistry meters, LongSupplier nanoClock) {
    this.description = name + " of the worker " + worker.name();
    this.config = worker.breaker;
    this.isFair = worker.fair != null;
    this.nanoClock = nanoClock;
    this.shared = newBreaker();
    this.byTenant =
        Caffeine.newBuilder()
            .maximumSize(MAX_TENANT_BREAKERS)
            .expireAfterAccess(TENANT_BREAKER_IDLE.plusMillis(config.openFor))
            .ticker(nanoClock::getAsLong)
            .executor(Runnable::run)
            .build();
    Gauge.builder("lull.worker.endpoint.paused", () -> shared.isClosed() ? 0 : 1)
        .description("Whether an endpoint's circuit breaker is open or half open")
        .tags("worker", worker.name(), "endpoint", name)
        .register(meters);
    if (isFair) {
      Gauge.builder(
              "lull.worker.tenants.paused",
              () -> byTenant.asMap().values().stream().filter(own -> !own.isClosed()).count())
          .description("Values of fair.by whose own circuit breaker is open")
          .tags("worker", worker.name(), "endpoint", name)
          .register(meters);
    }
  }

  int inFlight() {
    return inFlight;
  }

  boolean isPausedForAll() {
    return !shared.isClosed();
  }

  boolean isPausedFor(String tenant) {
    return !breakerOf(tenant).isClosed() || isPausedForAll();
  }

  long waitNanos(String tenant) {
    return Math.max(shared.waitNanos(), breakerOf(tenant).waitNanos());
  }

  /** The position of the tenant's next call in its trial. Requires {@link #isPausedFor}. */
  int nextTrialCall(String tenant) {
    return (isPausedForAll() ? shared : breakerOf(tenant)).nextTrialCall();
  }

  Trial startCall(String tenant) {
    inFlight++;
    CircuitBreaker own = byTenant.getIfPresent(tenant);
    return new Trial(shared.startCall(), own != null && own.startCall());
  }

  void endCall() {
    inFlight--;
  }

  /** The endpoint gave an answer that shows it to be working, even if that answer was a refusal. */
  void recordSuccess(String tenant, Trial trial) {
    failingTenants.clear();
    if (shared.recordSuccess(trial.ofEndpoint)) {
      LOG.info("{} answers again", description);
    }
    CircuitBreaker own = byTenant.getIfPresent(tenant);
    if (own != null && own.recordSuccess(trial.ofTenant)) {
      LOG.info("{} answers again for {}", description, SafeText.quote(tenant));
    }
  }

  /**
   * A failed retry does not count toward opening a breaker unless the endpoint was unreachable, so
   * one bad record cannot open it.
   */
  void recordFailure(WorkItem item, Trial trial, Failure failure, boolean isFirstCall) {
    boolean isUnreachable = failure.kind() == FailureKind.UNREACHABLE;
    if (trial.ofEndpoint) {
      shared.recordTrialFailure();
    } else if ((isUnreachable || (isFirstCall && blamesEndpoint(item.tenant)))
        && shared.recordFailure(item.readAt)) {
      LOG.warn("{} is paused, because {}", description, failure.cause());
    }
    if (trial.ofTenant) {
      byTenant.get(item.tenant, evicted -> newBreaker()).recordTrialFailure();
    } else if (isFair
        && isFirstCall
        && !isUnreachable
        && shared.isClosed()
        && byTenant.get(item.tenant, first -> newBreaker()).recordFailure(item.readAt)) {
      LOG.warn(
          "{} is paused for {}, because {}",
          description,
          SafeText.quote(item.tenant),
          failure.cause());
    }
  }

  /**
   * With {@code fair}, only the failure of yet another tenant suggests that the endpoint is down.
   */
  private boolean blamesEndpoint(String tenant) {
    return !isFair
        || (shared.isClosed() && failingTenants.add(tenant) && failingTenants.size() > 1);
  }

  /** The tenant's own breaker, or the shared one if it has none. */
  private CircuitBreaker breakerOf(String tenant) {
    return requireNonNullElse(byTenant.getIfPresent(tenant), shared);
  }

  private CircuitBreaker newBreaker() {
    return new CircuitBreaker(config.failures, Duration.ofMillis(config.openFor), nanoClock);
  }
}
