package dev.lull.streams.lifecycle;

import dev.lull.api.fault.FatalException;
import dev.lull.infra.kafka.AuthorizationErrors;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.FencedInstanceIdException;
import org.apache.kafka.streams.errors.MissingSourceTopicException;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Replaces a pipeline's failed stream thread, or stops the process if a new thread would fail too.
 */
final class StreamThreadFailureHandler implements StreamsUncaughtExceptionHandler {
  private static final Logger LOG = LoggerFactory.getLogger(StreamThreadFailureHandler.class);

  /**
   * More failures than this per thread within {@link #FAILURE_WINDOW}, or without a commit in
   * between, mean that the error is permanent.
   */
  private static final int MAX_FAILURES_PER_THREAD = 5;

  private static final Duration FAILURE_WINDOW = Duration.ofMinutes(1);

  private static final List<Class<? extends Exception>> FATAL_EXCEPTIONS =
      List.of(
          FatalException.class,
          AuthorizationException.class,
          AuthenticationException.class,
          FencedInstanceIdException.class,
          MissingSourceTopicException.class);

  private final String pipeline;
  private final int threads;
  private final Consumer<FatalException> onFatalError;
  private final Deque<Long> failures = new ArrayDeque<>();

  private final Counter replaced;
  private final LongSupplier commits;
  private final LongSupplier nanoTime;
  private final Supplier<Optional<String>> topicProblem;
  private long commitsAtLastFailure;
  private int failuresSinceCommit;

  /**
   * {@code commits} counts the commits of the pipeline, and {@code topicProblem} looks for a cause
   * in its topics.
   */
  StreamThreadFailureHandler(
      String pipeline,
      int threads,
      LongSupplier commits,
      Supplier<Optional<String>> topicProblem,
      LongSupplier nanoTime,
      MeterRegistry meters,
      Consumer<FatalException> onFatalError) {
    this.threads = threads;
    this.commits = commits;
    this.nanoTime = nanoTime;
    this.topicProblem = topicProblem;
    this.replaced =
        Counter.builder("lull.threads.replaced")
            .description("Stream threads that failed and were replaced")
            .tag("pipeline", pipeline)
            .register(meters);
    this.pipeline = pipeline;
    this.onFatalError = onFatalError;
  }

  @Override
  public synchronized StreamThreadExceptionResponse handle(Throwable thrown) {
    long now = nanoTime.getAsLong();
    failures.removeIf(then -> now - then > FAILURE_WINDOW.toNanos());
    failures.add(now);
    long commitCount = commits.getAsLong();
    failuresSinceCommit = commitCount == commitsAtLastFailure ? failuresSinceCommit + 1 : 1;
    commitsAtLastFailure = commitCount;
    Optional<String> problem = topicProblem.get().or(() -> changedTopology(thrown));
    if (problem.isPresent()
        || Math.max(failures.size(), failuresSinceCommit) > MAX_FAILURES_PER_THREAD * threads
        || isFatal(thrown)) {
      String stopped = "the pipeline " + pipeline + " has stopped";
      onFatalError.accept(
          problem
              .map(cause -> FatalException.failed(stopped + ": " + cause))
              .orElseGet(() -> AuthorizationErrors.explain(stopped, thrown)));
      return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
    }
    replaced.increment();
    LOG.warn(
        "A stream thread of {} failed and is being replaced. Its open transaction is aborted.",
        pipeline,
        thrown);
    return StreamThreadExceptionResponse.REPLACE_THREAD;
  }

  /** The brokers keep a streams group's first topology, even once the group is empty. */
  private static Optional<String> changedTopology(Throwable thrown) {
    return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
        .filter(cause -> String.valueOf(cause.getMessage()).contains("Topology updates are not"))
        .findFirst()
        .map(
            cause ->
                "under group.protocol=streams, Kafka cannot change a group's inputs or state stores. Stop every instance, run one once with group.protocol=classic, and switch back. No message is lost.");
  }

  private static boolean isFatal(Throwable thrown) {
    return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
        .anyMatch(
            cause ->
                cause instanceof Error
                    || FATAL_EXCEPTIONS.stream().anyMatch(kind -> kind.isInstance(cause)));
  }
}
