package dev.lull.connector.worker;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.lock.LockClaim;
import dev.lull.api.lock.LockService;
import dev.lull.api.lock.LockService.Action;
import dev.lull.api.lock.LockSettings;
import dev.lull.api.step.Limits;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.Timer;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Acquires, renews and releases the Redis locks of a worker's items. Items that need the same lock
 * wait in a local queue, and only the first sends requests to Redis. Used on the dispatch thread.
 */
final class WorkerLocks {
  /** Receives the outcome of {@link #acquire}. */
  interface Listener {
    /**
     * The item should be dispatched again after {@code pause} milliseconds, either to make its call
     * or to try for the lock again.
     */
    void onReady(WorkItem item, long pause);

    void onRejected(WorkItem item, String reason);
  }

  private static final class LockState {
    private final LockClaim lock;

    private long waitingSince = System.currentTimeMillis();

    /** Volatile, because the thread that learns that the lock was lost also clears it. */
    private volatile boolean mayCall;

    private boolean mayBeHeld;
    private @Nullable Future<?> renewal;
    private @Nullable Future<?> deadline;

    LockState(LockClaim lock) {
      this.lock = lock;
    }
  }

  private final LockSettings settings;
  private final Limits limits;
  private final LockService locks;
  private final DispatchThread dispatchThread;
  private final Listener listener;
  private final Timer waitTimer;
  private final Map<WorkItem, LockState> states = new HashMap<>();
  private final Map<String, Set<WorkItem>> waitQueues = new HashMap<>();

  /**
   * Renewals have their own thread, because the dispatch thread blocks while Kafka accepts no
   * writes.
   */
  private final ScheduledExecutorService renewals;

  WorkerLocks(
      WorkerConfig config,
      LockSettings settings,
      SharedResources resources,
      DispatchThread dispatchThread,
      Listener listener) {
    this.settings = settings;
    this.limits = config.limits;
    this.locks = resources.locks();
    this.dispatchThread = dispatchThread;
    this.listener = listener;
    this.renewals = ServiceThreads.timer(config.name() + "-locks");
    this.waitTimer =
        Timer.builder("lull.worker.lock.wait")
            .description("From wanting a lock to holding it")
            .tag("worker", config.name())
            .register(resources.meters());
  }

  boolean mayCall(WorkItem item) {
    LockState state = states.get(item);
    return state != null && state.mayCall;
  }

  /**
   * Tries to acquire the item's lock. The future completes once the listener has been called, or
   * the item is queued behind another.
   */
  CompletableFuture<Void> acquire(WorkItem item) throws InvalidRecordException {
    LockState state = states.containsKey(item) ? requireNonNull(states.get(item)) : enqueue(item);
    if (state.deadline == null) {
      beginWait(item, state);
    }
    WorkItem first = requireNonNull(waitQueues.get(state.lock.key())).iterator().next();
    if (first.equals(item)) {
      return locks
          .request(Action.TAKE, state.lock)
          .thenAcceptAsync(response -> onResponse(item, state, response), dispatchThread);
    }
    rejectUnlessWaiting(item, state, requireNonNull(states.get(first)).lock.value());
    return CompletableFuture.completedFuture(null);
  }

  /**
   * Releases the item's lock or cancels its wait. With {@code mayStillRun} the lock is left to
   * expire, because the call was aborted and the handler may still be working on it.
   */
  void releaseOrCancel(WorkItem item, boolean mayStillRun) {
    LockState state = states.remove(item);
    if (state == null) {
      return;
    }
    Stream.of(state.renewal, state.deadline)
        .filter(Objects::nonNull)
        .forEach(timer -> timer.cancel(false));
    if (state.mayBeHeld && !mayStillRun) {
      release(
          state.renewal != null && state.mayCall ? Action.RELEASE : Action.ABANDON, state.lock, 0);
    }
    Set<WorkItem> queue = requireNonNull(waitQueues.get(state.lock.key()));
    boolean wasFirst = queue.iterator().next().equals(item);
    queue.remove(item);
    if (queue.isEmpty()) {
      waitQueues.remove(state.lock.key());
    } else if (wasFirst) {
      listener.onReady(queue.iterator().next(), 0);
    }
  }

  void close() {
    renewals.shutdownNow();
  }

  /**
   * Adds the item to its lock's queue. The token is new each time, because after a rebalance the
   * previous owner's call for the same record may still be running.
   */
  private LockState enqueue(WorkItem item) throws InvalidRecordException {
    String name = settings.key.fill(item.key, item.value);
    String value = settings.valueOf(item.value);
    limits.checkKey("the lock's name", name);
    limits.checkKey("the lock's value", requireNonNullElse(value, ""));
    LockState state =
        new LockState(new LockClaim(name, item.id + "." + UUID.randomUUID(), value, settings.ttl));
    states.put(item, state);
    waitQueues.computeIfAbsent(name, none -> new LinkedHashSet<>()).add(item);
    return state;
  }

  /**
   * Starts the {@code maxWait} timer, before the item's first call or after it has lost its lock.
   */
  private void beginWait(WorkItem item, LockState state) {
    state.waitingSince = System.currentTimeMillis();
    Optional.ofNullable(state.renewal).ifPresent(timer -> timer.cancel(false));
    state.renewal = null;
    state.deadline =
        settings.maxWait == 0
            ? new CompletableFuture<>()
            : dispatchThread.schedule(settings.maxWait, () -> listener.onRejected(item, "locked"));
  }

  private void onResponse(WorkItem item, LockState state, LockService.Response response) {
    boolean isGranted = response.outcome() == LockService.Outcome.GRANTED;
    long waited = System.currentTimeMillis() - state.waitingSince;
    state.mayBeHeld = response.outcome() != LockService.Outcome.REFUSED;
    if (!states.containsKey(item)) {
      if (state.mayBeHeld) {
        release(Action.ABANDON, state.lock, 0);
      }
    } else if (isGranted
        || (response.outcome() == LockService.Outcome.UNKNOWN && settings.passesOnError)) {
      state.mayCall = true;
      Optional.ofNullable(state.deadline).ifPresent(timer -> timer.cancel(false));
      state.deadline = null;
      state.renewal = isGranted ? renew(state) : null;
      waitTimer.record(waited, TimeUnit.MILLISECONDS);
      listener.onReady(item, 0);
    } else if (response.outcome() == LockService.Outcome.UNKNOWN
        || !rejectUnlessWaiting(item, state, response.holder())) {
      listener.onReady(item, LockSettings.backoffAfter(waited));
    }
  }

  private boolean rejectUnlessWaiting(WorkItem item, LockState state, @Nullable String heldValue) {
    boolean isDuplicate = heldValue != null && heldValue.equals(state.lock.value());
    if (isDuplicate || !settings.waitsWhenHeld) {
      listener.onRejected(item, isDuplicate ? "duplicate" : "locked");
      return true;
    }
    return false;
  }

  private Future<?> renew(LockState state) {
    long period = settings.ttl / 3;
    return renewals.scheduleWithFixedDelay(
        () -> {
          if (state.mayCall) {
            var unused =
                locks
                    .request(Action.RENEW, state.lock)
                    .thenAccept(
                        response -> {
                          if (response.outcome() == LockService.Outcome.REFUSED) {
                            state.mayCall = false;
                          }
                        });
          }
        },
        period,
        period,
        TimeUnit.MILLISECONDS);
  }

  /** Retries during a Redis outage, until the lock would have expired anyway. */
  private void release(Action action, LockClaim lock, long elapsed) {
    long pause = LockSettings.backoffAfter(lock.ttl());
    var unused =
        locks
            .request(action, lock)
            .thenAccept(
                response -> {
                  if (response.outcome() == LockService.Outcome.UNKNOWN && elapsed < lock.ttl()) {
                    var unusedTimer =
                        dispatchThread.schedule(
                            pause, () -> release(Action.ABANDON, lock, elapsed + pause));
                  }
                });
  }
}
