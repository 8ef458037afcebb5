package dev.lull.app.trace;

import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** Waits for schemas from a registry, for a limited time in all of one read. Not thread-safe. */
final class SchemaWait {
  private static final long MAX_WAIT_MILLIS = 3000;
  private static final long POLL_MILLIS = 5;

  private long waited;
  private boolean hasGivenUp;

  /** Starts a new read. */
  void reset() {
    waited = 0;
    hasGivenUp = false;
  }

  /** Returns whether the schema has arrived. */
  boolean await(BooleanSupplier isReady) {
    for (; !isReady.getAsBoolean(); waited += POLL_MILLIS) {
      if (waited >= MAX_WAIT_MILLIS) {
        hasGivenUp = true;
        return false;
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(POLL_MILLIS));
    }
    return true;
  }

  Optional<String> note() {
    return hasGivenUp
        ? Optional.of("The schema registry gave no answer, so some Avro records were not decoded.")
        : Optional.empty();
  }
}
