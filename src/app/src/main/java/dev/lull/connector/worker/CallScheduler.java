package dev.lull.connector.worker;

import static java.util.Objects.requireNonNull;

import dev.lull.connector.worker.TenantQueues.Tenant;
import dev.lull.connector.worker.handler.CallOutcome;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.NavigableSet;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Decides which ready item is called next, by which handler and at which endpoint. It keeps to the
 * tenants' turns and to the circuit breakers, and makes no call itself. Used on the dispatch
 * thread.
 */
final class CallScheduler {
  /** An item that holds a call slot of its tenant, until {@link #giveBack} or {@link #end}. */
  record Slot(WorkItem item, boolean isFallback) {
    WorkItem.Attempts attempts() {
      return isFallback ? item.fallbackAttempts : item.attempts;
    }
  }

  /** A call in flight. */
  record Call(Slot slot, EndpointPool.Permit permit) {}

  private final LongSupplier nanoClock;
  private final long createdAt;
  private final TenantQueues queues;
  private final EndpointPool endpoints;
  private final @Nullable EndpointPool fallbackEndpoints;
  private final TrialPicker trials = new TrialPicker();

  CallScheduler(WorkerConfig config, MeterRegistry meters, LongSupplier nanoClock) {
    this.nanoClock = nanoClock;
    this.createdAt = nanoClock.getAsLong();
    this.queues =
        new TenantQueues(config.fair == null ? Integer.MAX_VALUE : config.fair.concurrency);
    this.endpoints = new EndpointPool(config.handler.endpoints(), config, meters, nanoClock);
    this.fallbackEndpoints =
        config.fallback == null
            ? null
            : new EndpointPool(
                config.fallback.endpoints().stream().map(name -> "fallback " + name).toList(),
                config,
                meters,
                nanoClock);
  }

  void add(WorkItem item) {
    queues.add(item);
  }

  void remove(WorkItem item) {
    queues.remove(item);
  }

  /** Returns the next item that can be called now, or null if there is none. */
  @Nullable Slot take() {
    queues.unblockUpTo(elapsedNanos());
    while (!queues.runnable().isEmpty()) {
      Tenant tenant = queues.runnable().first();
      long wait = tenant.ready.isEmpty() ? Long.MAX_VALUE : endpoints.waitNanos(tenant.name);
      long fallbackWait =
          fallbackEndpoints == null ? Long.MAX_VALUE : fallbackEndpoints.waitNanos(tenant.name);
      if (fallbackWait == 0 && !tenant.readyForFallback.isEmpty()) {
        return take(tenant, tenant.readyForFallback, true);
      }
      if (wait == 0 || fallbackWait == 0) {
        return take(tenant, tenant.ready, wait > 0);
      }
      queues.block(tenant, elapsedNanos() + Math.min(wait, fallbackWait));
    }
    return null;
  }

  /**
   * After {@link #take} has found nothing: the time until a breaker allows a call, if one is in the
   * way.
   */
  OptionalLong waitNanos() {
    OptionalLong next = queues.nextUnblock();
    return next.isEmpty() ? next : OptionalLong.of(next.getAsLong() - elapsedNanos());
  }

  /** Frees a slot that made no call. The tenant keeps its place. */
  void giveBack(Slot slot) {
    queues.releaseSlot(slot.item);
  }

  /** Starts the call of a slot that has just been taken. */
  Call start(Slot slot) {
    WorkItem.Attempts attempts = slot.attempts();
    EndpointPool.Permit permit =
        pool(slot.isFallback).acquire(slot.item.tenant, attempts.lastEndpoint);
    attempts.lastEndpoint = permit.endpoint();
    attempts.calls++;
    if (permit.trial().ofEither()) {
      trials.onTrialStarted(slot.item);
    }
    queues.moveToBack(slot.item);
    return new Call(slot, permit);
  }

  /**
   * Ends a call.
   *
   * @param outcome null if the call was cut off
   * @return whether it failed because of an outage, and not because of the record
   */
  boolean end(Call call, @Nullable CallOutcome outcome) {
    WorkItem item = call.slot.item;
    // A tenant that came during this call goes before this tenant's next one.
    queues.moveToBack(item);
    queues.releaseSlot(item);
    trials.onCallEnded(item, call.slot.isFallback ? null : outcome);
    EndpointPool pool = pool(call.slot.isFallback);
    if (outcome == null) {
      pool.abandon(call.permit);
      return false;
    }
    if (call.permit.trial().ofEndpoint() && !EndpointPool.isUnhealthy(outcome)) {
      queues.unblockUpTo(Long.MAX_VALUE);
    }
    return pool.release(call.permit, item, outcome, call.slot.attempts().calls == 1);
  }

  private Slot take(Tenant tenant, NavigableSet<WorkItem> queue, boolean isFallback) {
    OptionalInt trialCall = pool(isFallback).nextTrialCall(tenant.name);
    WorkItem item;
    if (trialCall.isEmpty()) {
      item = queue.first();
    } else if (!isFallback && endpoints.isPausedForAll()) {
      item =
          trials.pick(
              trialCall.getAsInt(),
              queues.runnable().stream()
                  .filter(any -> endpoints.waitNanos(any.name) == 0)
                  .flatMap(any -> any.ready.stream()));
    } else {
      item = trials.pick(trialCall.getAsInt(), queue.stream());
    }
    queues.takeSlot(item);
    return new Slot(item, isFallback);
  }

  private EndpointPool pool(boolean isFallback) {
    return isFallback ? requireNonNull(fallbackEndpoints) : endpoints;
  }

  private long elapsedNanos() {
    return nanoClock.getAsLong() - createdAt;
  }
}
