package dev.lull.connector.worker;

import java.time.Duration;
import java.util.OptionalLong;
import java.util.function.LongSupplier;

/**
 * A circuit breaker. It opens after a number of consecutive failures. While it is open, it allows
 * one trial of a few calls in each open period, and the first of them that succeeds closes it.
 *
 * <p>It is not a library's breaker because those are built to wrap a call and decide whether it
 * runs. Here the {@link CallScheduler} decides when calls start and chooses the records for a
 * trial, and {@link EndpointPool} decides which failures count.
 *
 * <p>Used on the dispatch thread, except that {@link #isClosed} may be called from any thread.
 */
final class CircuitBreaker {
  static final int CALLS_PER_TRIAL = 3;

  private final int failureThreshold;
  private final long openNanos;
  private final LongSupplier nanoClock;
  private volatile boolean isClosed = true;
  private int consecutiveFailures;
  private long nextTrialAt;
  private int trialCallsLeft;
  private OptionalLong recoveredAt = OptionalLong.empty();

  CircuitBreaker(int failureThreshold, Duration openFor, LongSupplier nanoClock) {
    this.failureThreshold = failureThreshold;
    this.openNanos = openFor.toNanos();
    this.nanoClock = nanoClock;
  }

  boolean isClosed() {
    return isClosed;
  }

  /** Returns the time until a call may start. */
  long waitNanos() {
    return isClosed || trialCallsLeft > 0 ? 0 : Math.max(0, nextTrialAt - nanoClock.getAsLong());
  }

  /** The next call's position in its trial, from 0. It has no meaning for a closed breaker. */
  int nextTrialCall() {
    return isTrialDue() ? 0 : CALLS_PER_TRIAL - trialCallsLeft;
  }

  /**
   * Starts a call and returns whether it is part of a trial. Requires that {@link #waitNanos} is 0.
   * The open period counts from a trial's start, so a call that hangs does not delay the next one.
   */
  boolean startCall() {
    if (isClosed) {
      return false;
    }
    if (isTrialDue()) {
      nextTrialAt = nanoClock.getAsLong() + openNanos;
      trialCallsLeft = CALLS_PER_TRIAL;
    }
    trialCallsLeft--;
    return true;
  }

  /**
   * Records the success of a call, and returns whether that closed the breaker. Only a trial's call
   * can.
   */
  boolean recordSuccess(boolean isTrial) {
    consecutiveFailures = 0;
    if (isClosed || !isTrial) {
      return false;
    }
    isClosed = true;
    recoveredAt = OptionalLong.of(nanoClock.getAsLong());
    return true;
  }

  /** A call of the trial has failed, so its remaining calls are not made. */
  void recordTrialFailure() {
    trialCallsLeft = 0;
  }

  /**
   * Records the failure of an ordinary call, and returns whether that opened the breaker. An open
   * breaker ignores it.
   *
   * <p>If the record was already waiting when the breaker last closed, it may be one of the backlog
   * of bad records that opened it before. The first trial is then due at once, so that such a
   * backlog does not cost the healthy records behind it one open period after another.
   *
   * @param readAt when the worker read the record, by this breaker's clock
   */
  boolean recordFailure(long readAt) {
    if (!isClosed || ++consecutiveFailures < failureThreshold) {
      return false;
    }
    boolean isFromBacklog = recoveredAt.isPresent() && readAt - recoveredAt.getAsLong() < 0;
    nextTrialAt = nanoClock.getAsLong() + (isFromBacklog ? 0 : openNanos);
    trialCallsLeft = 0;
    isClosed = false;
    return true;
  }

  private boolean isTrialDue() {
    return nanoClock.getAsLong() - nextTrialAt >= 0;
  }
}
