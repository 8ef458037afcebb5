package dev.lull.connector.worker.handler;

import org.jspecify.annotations.Nullable;

/** Turns the body of one HTTP response into a call's outcome, as the bytes arrive. */
interface ResponseReader {
  /** Returns an outcome to end the call early and close its connection, or null to read on. */
  @Nullable CallOutcome read(byte[] bytes);

  /** Called when the body has ended as HTTP requires. */
  CallOutcome end();
}
