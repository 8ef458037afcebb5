package dev.lull.engine;

import dev.lull.api.lock.LockClaim;
import dev.lull.api.lock.LockService;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;

/**
 * Sends the steps' lock requests, and hands the responses back to the engine's thread. Nothing here
 * is stored: a step repeats its open requests when it starts.
 */
final class LockRequests {
  private static final long MAX_POLL_MILLIS = 50;

  private record Delayed(long until, Runnable send) {}

  private final LockService locks;
  private final EngineHost host;
  private final Queue<Delayed> delayed =
      new PriorityQueue<>(Comparator.comparingLong(Delayed::until));

  /** The one field that other threads touch. */
  private final Queue<Runnable> responses = new ConcurrentLinkedQueue<>();

  private int inFlight;
  private long sentAt;

  LockRequests(LockService locks, EngineHost host) {
    this.locks = locks;
    this.host = host;
  }

  void send(
      LockService.Action action,
      LockClaim lock,
      long delay,
      Consumer<LockService.Response> callback) {
    if (delay > 0) {
      delayed.add(new Delayed(host.wallTime() + delay, () -> send(action, lock, 0, callback)));
      return;
    }
    inFlight++;
    sentAt = host.wallTime();
    var unused =
        locks
            .request(action, lock)
            .thenAccept(response -> responses.add(() -> callback.accept(response)));
  }

  /** Sends the requests whose delay has passed, and returns whether a response is ready. */
  boolean hasResponse() {
    while (!delayed.isEmpty() && delayed.peek().until <= host.wallTime()) {
      delayed.remove().send.run();
    }
    return inFlight > 0 && !responses.isEmpty();
  }

  void deliverResponse() {
    inFlight--;
    responses.remove().run();
  }

  /**
   * The wall time at which to look for responses again, or {@link Long#MAX_VALUE}. It backs off
   * while a response is slow.
   */
  long nextPollAt() {
    long now = host.wallTime();
    return Math.min(
        delayed.isEmpty() ? Long.MAX_VALUE : delayed.peek().until,
        inFlight == 0 ? Long.MAX_VALUE : now + Math.min(MAX_POLL_MILLIS, (now - sentAt) / 4));
  }
}
