package dev.lull.connector.worker;

import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.OptionalInt;
import java.util.function.LongSupplier;

/** Balances calls across the endpoints of one handler. Used on the dispatch thread. */
final class EndpointPool {
  /** Permission for one call to the endpoint with this index. */
  record Permit(int endpoint, Endpoint.Trial trial) {}

  private final List<Endpoint> endpoints;
  private int roundRobinStart;

  EndpointPool(
      List<String> names, WorkerConfig config, MeterRegistry meters, LongSupplier nanoClock) {
    this.endpoints =
        names.stream().map(name -> new Endpoint(name, config, meters, nanoClock)).toList();
  }

  /** Returns the time until an endpoint can take a call of this tenant. */
  long waitNanos(String tenant) {
    long wait = Long.MAX_VALUE;
    for (Endpoint endpoint : endpoints) {
      wait = Math.min(wait, endpoint.waitNanos(tenant));
    }
    return wait;
  }

  boolean isPausedForAll() {
    return endpoints.stream().allMatch(Endpoint::isPausedForAll);
  }

  /** If the tenant's next call can only be part of a trial, returns its position in that trial. */
  OptionalInt nextTrialCall(String tenant) {
    for (Endpoint endpoint : endpoints) {
      if (!endpoint.isPausedFor(tenant)) {
        return OptionalInt.empty();
      }
    }
    return endpoints.stream()
        .filter(endpoint -> endpoint.waitNanos(tenant) == 0)
        .mapToInt(endpoint -> endpoint.nextTrialCall(tenant))
        .min();
  }

  /**
   * Picks the available endpoint with the fewest calls in flight, and picks {@code avoid} only if
   * there is no other. Requires that {@link #waitNanos} is 0.
   */
  Permit acquire(String tenant, int avoid) {
    int best = -1;
    roundRobinStart = (roundRobinStart + 1) % endpoints.size();
    for (int i = 0; i < endpoints.size(); i++) {
      int index = (roundRobinStart + i) % endpoints.size();
      boolean isBetter =
          best < 0
              || best == avoid
              || (index != avoid
                  && endpoints.get(index).inFlight() < endpoints.get(best).inFlight());
      if (isBetter && endpoints.get(index).waitNanos(tenant) == 0) {
        best = index;
      }
    }
    return new Permit(best, endpoints.get(best).startCall(tenant));
  }

  /** Ends a call that was cut off, which says nothing about the endpoint. */
  void abandon(Permit permit) {
    endpoints.get(permit.endpoint).endCall();
  }

  /**
   * Records the outcome of a call.
   *
   * @return whether the call failed because of an outage, and not because of the record
   */
  boolean release(Permit permit, WorkItem item, CallOutcome outcome, boolean isFirstCall) {
    Endpoint endpoint = endpoints.get(permit.endpoint);
    endpoint.endCall();
    if (outcome instanceof Failure failure && isUnhealthy(failure)) {
      endpoint.recordFailure(item, permit.trial, failure, isFirstCall);
      return endpoint.isPausedFor(item.tenant)
          || (failure.kind() == FailureKind.UNREACHABLE && endpoints.size() > 1);
    }
    endpoint.recordSuccess(item.tenant, permit.trial);
    return false;
  }

  /** Whether the outcome counts against a circuit breaker. */
  static boolean isUnhealthy(CallOutcome outcome) {
    return outcome instanceof Failure failure
        && (failure.kind() == FailureKind.FAILING || failure.kind() == FailureKind.UNREACHABLE);
  }
}
