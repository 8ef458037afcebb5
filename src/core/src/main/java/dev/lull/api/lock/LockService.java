package dev.lull.api.lock;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A store of distributed locks. Requests complete in the order in which they were made. */
public interface LockService {
  /** Grants every request, for a replay, where nobody else takes locks. */
  LockService ALWAYS_GRANTED =
      (action, lock) -> CompletableFuture.completedFuture(Response.GRANTED);

  /** The kind of request. Taking a lock that the caller already holds renews it. */
  enum Action {
    TAKE,
    RENEW,
    RELEASE,
    /**
     * Releases a lock that may never have been taken. If it is not there, that is not reported as a
     * lost lock.
     */
    ABANDON
  }

  /**
   * The result of a request. After {@code UNKNOWN}, such as a timeout, the action may or may not
   * have taken effect.
   */
  enum Outcome {
    GRANTED,
    REFUSED,
    UNKNOWN
  }

  /** {@code holder} is the value of a lock that could not be taken, if that value is text. */
  record Response(Outcome outcome, @Nullable String holder) {
    public static final Response GRANTED = new Response(Outcome.GRANTED, null);
    public static final Response UNKNOWN = new Response(Outcome.UNKNOWN, null);
  }

  /** Never blocks, and the future never fails. It may complete on any thread. */
  CompletableFuture<Response> request(Action action, LockClaim lock);
}
