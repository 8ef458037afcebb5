package dev.lull.expression;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.Message;
import dev.lull.api.step.RecordOrigin;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Bounds what one step's expression may take for all the elements that a {@code split} made of one
 * record. They share a transaction, which must end within 10 s.
 */
final class SplitTimeBudget {
  private static final Duration MAX_TOTAL = Duration.ofSeconds(3);

  private final long timeoutNanos;
  private @Nullable RecordOrigin origin;
  private long time;
  private long spentNanos;

  SplitTimeBudget(long timeout) {
    this.timeoutNanos = TimeUnit.MILLISECONDS.toNanos(timeout);
  }

  @Nullable Object evaluate(Expression.Evaluator evaluator, Message message, long now)
      throws InvalidRecordException {
    if (now != time || !message.origin().equals(origin)) {
      origin = message.origin();
      time = now;
      spentNanos = 0;
    }
    if (spentNanos > MAX_TOTAL.toNanos()) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.EXPRESSION_FAILED,
          "the expression has taken "
              + MAX_TOTAL.toSeconds()
              + " s for other elements of the same record");
    }
    long start = System.nanoTime();
    try {
      return evaluator.evaluate(message, now);
    } finally {
      // More than the timeout means that the process was paused.
      spentNanos += Math.min(timeoutNanos, System.nanoTime() - start);
    }
  }
}
