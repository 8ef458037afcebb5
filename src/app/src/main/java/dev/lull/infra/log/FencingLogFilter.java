package dev.lull.infra.log;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.turbo.TurboFilter;
import ch.qos.logback.core.spi.FilterReply;
import java.util.Arrays;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Marker;

/**
 * Replaces Streams' errors about a fenced transaction with one warning. Streams logs a stack trace
 * for each record in that case, and then recovers by itself.
 */
final class FencingLogFilter extends TurboFilter {
  private static final long QUIET_MILLIS = 5000;
  private static final Set<String> FENCING_EXCEPTIONS =
      Set.of(
          "TaskMigratedException",
          "ProducerFencedException",
          "InvalidProducerEpochException",
          "InvalidPidMappingException",
          "TransactionAbortedException");

  private final AtomicLong lastFencedAt = new AtomicLong();

  @Override
  public FilterReply decide(
      @Nullable Marker marker,
      Logger logger,
      Level level,
      @Nullable String format,
      Object @Nullable [] arguments,
      @Nullable Throwable thrown) {
    if (level.toInt() != Level.ERROR_INT
        || !logger.getName().startsWith("org.apache.kafka.")
        || logger.isInfoEnabled()
        || !isFencing(arguments, thrown)) {
      return FilterReply.NEUTRAL;
    }
    long now = System.currentTimeMillis();
    if (now - lastFencedAt.getAndSet(now) > QUIET_MILLIS) {
      logger
          .getLoggerContext()
          .getLogger(FencingLogFilter.class)
          .warn(
              "A transaction was aborted, after a pause or a rebalance. Its input is processed again.");
    }
    return FilterReply.DENY;
  }

  private static boolean isFencing(Object @Nullable [] arguments, @Nullable Throwable thrown) {
    return Stream.concat(
            Stream.ofNullable(thrown),
            arguments == null ? Stream.empty() : Arrays.stream(arguments))
        .flatMap(
            argument ->
                argument instanceof Throwable first
                    ? Stream.iterate(first, Objects::nonNull, Throwable::getCause)
                    : Stream.empty())
        .anyMatch(cause -> FENCING_EXCEPTIONS.contains(cause.getClass().getSimpleName()));
  }
}
