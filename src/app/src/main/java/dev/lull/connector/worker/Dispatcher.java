package dev.lull.connector.worker;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.connector.worker.WorkItem.Stage;
import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.HandlerCall;
import dev.lull.infra.service.SharedResources;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Moves each work item through its stages: waiting in its key queue, acquiring its lock, calling
 * the handler with retries, and writing the outcome. All state is confined to the {@link
 * DispatchThread}.
 */
final class Dispatcher implements WorkerLocks.Listener {
  private record Revocation(Set<WorkItem> remaining, CompletableFuture<Void> ended) {}

  private record InFlight(CallScheduler.Call call, long startedAt) {}

  private final WorkerConfig config;
  private final Handlers handlers;
  private final WorkerOutput output;
  private final WorkerMetrics metrics;
  private final DispatchThread dispatchThread;
  private final KeyQueues keyQueues;
  private final CallScheduler scheduler;
  private final CallRateLimiter rateLimiter;
  private final @Nullable WorkerLocks locks;
  private final InterruptedTurns interruptedTurns = new InterruptedTurns(InterruptedTurns.CAPACITY);
  private final Set<WorkItem> items = new HashSet<>();

  /** Active items that end without a call, and so wait for no slot, breaker or rate limit. */
  private final Set<WorkItem> toSkip = new LinkedHashSet<>();

  private final Map<WorkItem, InFlight> inFlight = new HashMap<>();
  private final List<Revocation> revocations = new ArrayList<>();
  private boolean mayCall;
  private int pendingLockRequests;
  private @Nullable Future<?> wakeUp;

  Dispatcher(
      WorkerConfig config,
      SharedResources resources,
      Handlers handlers,
      WorkerOutput output,
      WorkerMetrics metrics) {
    this.config = config;
    this.handlers = handlers;
    this.output = output;
    this.metrics = metrics;
    this.keyQueues =
        new KeyQueues(
            config.ordered, item -> onReady(item, 0), item -> stopWaiting(item, Stage.QUEUED));
    this.scheduler = new CallScheduler(config, resources.meters(), System::nanoTime);
    this.rateLimiter = new CallRateLimiter(config.rateLimit, System.nanoTime());
    this.dispatchThread =
        new DispatchThread(
            config.name(),
            this::dispatch,
            thrown -> resources.fail("worker " + config.name(), thrown));
    this.locks =
        config.lock == null
            ? null
            : new WorkerLocks(config, config.lock, resources, dispatchThread, this);
    if (config.chain.done() != null) {
      dispatchThread.execute(this::keepAlive);
    }
  }

  /** Queues new items. May be called from any thread. */
  void add(List<WorkItem> arrived) {
    dispatchThread.execute(
        () -> {
          for (WorkItem item : arrived) {
            items.add(item);
            item.isInterrupted |= interruptedTurns.contains(item.batchId);
            if (item.expiresAt != Long.MAX_VALUE) {
              item.expiry =
                  dispatchThread.schedule(
                      item.expiresAt - System.currentTimeMillis() + 1, () -> skipIfDue(item));
            }
            keyQueues.add(item);
          }
        });
  }

  /** No call starts until this is set. Calls in flight go on. May be called from any thread. */
  void allowCalls(boolean allowed) {
    dispatchThread.execute(() -> mayCall = allowed);
  }

  /**
   * Drops the calls of these turns, and skips their records, also those read later. May be called
   * from any thread.
   */
  void interrupt(List<InterruptedTurns.Interrupt> interrupts) {
    dispatchThread.execute(
        () -> {
          interrupts.forEach(interruptedTurns::add);
          Set<String> ids =
              interrupts.stream()
                  .map(InterruptedTurns.Interrupt::batchId)
                  .collect(Collectors.toSet());
          for (WorkItem item : items) {
            if (ids.contains(item.batchId)) {
              item.isInterrupted = true;
              endCall(item, null, WorkerOutput.INTERRUPTED);
              skipIfDue(item);
            }
          }
        });
  }

  /**
   * Drops the items of these partitions. Calls in flight get {@code grace} milliseconds to finish.
   * May be called from any thread.
   */
  CompletableFuture<Void> revoke(Set<OffsetTracker> partitions, long grace) {
    Revocation revocation = new Revocation(new HashSet<>(), new CompletableFuture<>());
    dispatchThread.execute(
        () -> {
          items.stream()
              .filter(item -> partitions.contains(item.offsetTracker))
              .forEach(revocation.remaining::add);
          revocations.add(revocation);
          dropAll(revocation, EnumSet.of(Stage.QUEUED, Stage.WAITING));
          var unused =
              dispatchThread.schedule(grace, () -> dropAll(revocation, EnumSet.of(Stage.CALLING)));
        });
    return revocation.ended;
  }

  void close() {
    dispatchThread.close();
    if (locks != null) {
      locks.close();
    }
  }

  @Override
  public void onReady(WorkItem item, long pause) {
    item.cancelPending();
    item.stage = Stage.WAITING;
    if (item.needsNoCall()) {
      toSkip.add(item);
    } else if (pause == 0) {
      scheduler.add(item);
    } else {
      item.pending = dispatchThread.schedule(pause, () -> onReady(item, 0));
    }
  }

  @Override
  public void onRejected(WorkItem item, String reason) {
    finishWhenWritten(item, output.rejectedByLock(item, reason));
  }

  /** Starts every call that can start. Runs after each task on the dispatch thread. */
  private void dispatch() {
    revocations.removeIf(
        revocation -> revocation.remaining.isEmpty() && revocation.ended.complete(null));
    boolean hasWork = true;
    while (hasWork) {
      hasWork = skipNext() || startNext();
    }
  }

  private boolean skipNext() {
    if (toSkip.isEmpty()) {
      return false;
    }
    WorkItem item = toSkip.iterator().next();
    finishWhenWritten(item, output.skip(item));
    return true;
  }

  private boolean startNext() {
    // With a rate limit, locks are requested one at a time, so that none is held long before its
    // call can start.
    if (!mayCall
        || inFlight.size() + pendingLockRequests >= config.concurrency
        || (pendingLockRequests > 0 && config.rateLimit.isOn())) {
      return false;
    }
    long rateWait = rateLimiter.waitNanos(System.nanoTime());
    if (rateWait > 0) {
      wakeUpIn(rateWait);
      return false;
    }
    CallScheduler.Slot slot = scheduler.take();
    if (slot == null) {
      scheduler.waitNanos().ifPresent(this::wakeUpIn);
      return false;
    }
    WorkItem item = slot.item();
    item.hasBegun = true;
    if (item.needsNoCall()) {
      scheduler.giveBack(slot);
      toSkip.add(item);
    } else if (locks != null && !locks.mayCall(item)) {
      requestLock(locks, slot);
    } else {
      call(slot);
    }
    return true;
  }

  private void wakeUpIn(long nanos) {
    Optional.ofNullable(wakeUp).ifPresent(timer -> timer.cancel(false));
    wakeUp = dispatchThread.schedule(TimeUnit.NANOSECONDS.toMillis(nanos) + 1, () -> {});
  }

  private void requestLock(WorkerLocks locks, CallScheduler.Slot slot) {
    try {
      dispatchThread.onSuccess(
          locks.acquire(slot.item()),
          ignored -> {
            pendingLockRequests--;
            scheduler.giveBack(slot);
          });
      pendingLockRequests++;
    } catch (InvalidRecordException error) {
      scheduler.giveBack(slot);
      finishWhenWritten(slot.item(), output.fail(slot.item(), error));
    }
  }

  private void call(CallScheduler.Slot slot) {
    WorkItem item = slot.item();
    InFlight started = new InFlight(scheduler.start(slot), System.nanoTime());
    rateLimiter.started(started.startedAt);
    inFlight.put(item, started);
    metrics.onCallStarted();
    item.stage = Stage.CALLING;
    HandlerCall call = item.nextCall(slot.isFallback());
    output.begin(call);
    CompletableFuture<CallOutcome> outcome =
        handlers.call(slot.isFallback(), started.call.permit().endpoint(), call);
    item.pending = outcome;
    dispatchThread.onSuccess(outcome, ended -> onOutcome(slot, ended));
  }

  private void onOutcome(CallScheduler.Slot slot, CallOutcome outcome) {
    WorkItem item = slot.item();
    if (item.stage != Stage.CALLING) {
      return;
    }
    if (outcome instanceof CallOutcome.Reply reply) {
      endCall(item, outcome, "ok");
      finishWhenWritten(
          item, output.complete(item, reply, handlers.configOf(slot.isFallback()).outputs()));
    } else if (outcome instanceof Failure failure) {
      onFailure(slot, failure, endCall(item, outcome, failure.code().wireName()));
    }
  }

  private void onFailure(CallScheduler.Slot slot, Failure failure, boolean isOutage) {
    WorkItem item = slot.item();
    WorkItem.Attempts attempts = slot.attempts();
    boolean isAttemptFree =
        isOutage && System.currentTimeMillis() - item.firstCallAt < config.breaker.patience;
    attempts.spent += isAttemptFree ? 0 : 1;
    boolean isRetried = config.retry.allowsRetry(failure, attempts.spent);
    if (!isRetried && (slot.isFallback() || config.fallback == null)) {
      finishWhenWritten(item, output.fail(item, failure, slot.isFallback()));
    } else if (revocations.stream().anyMatch(revocation -> revocation.remaining.contains(item))) {
      drop(item);
    } else if (isRetried) {
      metrics.onRetry(item);
      onReady(
          item,
          isAttemptFree && failure.retryAfter() == 0
              ? 0
              : config.retry.backoff.delayAfter(Math.max(1, attempts.spent), failure.retryAfter()));
    } else {
      output.logFallback(failure);
      item.needsFallback = true;
      onReady(item, 0);
    }
  }

  /**
   * Ends the item's call, if it has one in flight.
   *
   * @param outcome null to cut the call off
   * @return whether it failed because of an outage
   */
  private boolean endCall(WorkItem item, @Nullable CallOutcome outcome, String label) {
    InFlight ended = inFlight.remove(item);
    if (ended == null) {
      return false;
    }
    long now = System.nanoTime();
    item.cancelPending();
    item.stage = Stage.WAITING;
    item.endCall(label, TimeUnit.NANOSECONDS.toMillis(now - ended.startedAt));
    rateLimiter.ended(now);
    metrics.countCall(label, ended.call.slot().isFallback(), now - ended.startedAt);
    return scheduler.end(ended.call, outcome);
  }

  /** An item that is queued or being called is looked at again when it next has to wait. */
  private void skipIfDue(WorkItem item) {
    if (item.stage == Stage.WAITING && item.needsNoCall()) {
      toSkip.add(item);
    }
  }

  /**
   * Finishes an item once Kafka has acknowledged its outcome. The key's next item waits for this,
   * so results are also written in order.
   */
  private void finishWhenWritten(WorkItem item, CompletableFuture<Void> written) {
    item.hasBegun = true;
    stopWaiting(item, Stage.WRITING);
    if (locks != null) {
      locks.releaseOrCancel(item, false);
    }
    dispatchThread.onSuccess(
        written,
        acked -> {
          item.offsetTracker.finish(item);
          drop(item);
        });
  }

  private void stopWaiting(WorkItem item, Stage next) {
    item.cancelPending();
    item.stage = next;
    scheduler.remove(item);
    toSkip.remove(item);
  }

  /** Drops in reverse order, so that dropping one item does not make the next of its key ready. */
  private void dropAll(Revocation revocation, Set<Stage> stages) {
    revocation.remaining.stream()
        .filter(item -> stages.contains(item.stage))
        .sorted(WorkItem.BY_PRIORITY.reversed())
        .toList()
        .forEach(this::drop);
  }

  private void drop(WorkItem item) {
    boolean wasCalling = item.stage == Stage.CALLING;
    endCall(item, null, "cut_off");
    if (locks != null) {
      locks.releaseOrCancel(item, wasCalling);
    }
    stopWaiting(item, Stage.GONE);
    Optional.ofNullable(item.expiry).ifPresent(timer -> timer.cancel(false));
    items.remove(item);
    metrics.onGone(item);
    keyQueues.remove(item);
    revocations.forEach(revocation -> revocation.remaining.remove(item));
  }

  /**
   * Sends keepalive signals, also for items that are only waiting, because their pipeline's timeout
   * is already running.
   */
  private void keepAlive() {
    items.stream().filter(item -> item.stage != Stage.WRITING).forEach(output::keepAlive);
    var unused = dispatchThread.schedule(config.chain.keepalive(), this::keepAlive);
  }
}
