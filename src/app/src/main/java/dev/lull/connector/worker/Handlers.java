package dev.lull.connector.worker;

import static java.util.Objects.requireNonNull;

import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.Handler;
import dev.lull.connector.worker.handler.HandlerCall;
import dev.lull.connector.worker.handler.TurnListener;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A worker's running handler, and its fallback if it has one. */
final class Handlers {
  private final WorkerConfig config;
  private final Handler first;
  private final @Nullable Handler fallback;

  Handlers(WorkerConfig config, WorkerOutput output, MeterRegistry meters)
      throws InterruptedException {
    this.config = config;
    this.first = config.handler.start(config.name(), output.sinkFor(config.handler), meters);
    try {
      this.fallback =
          config.fallback == null
              ? null
              : config.fallback.start(config.name(), output.sinkFor(config.fallback), meters);
    } catch (InterruptedException | RuntimeException e) {
      first.close();
      throw e;
    }
  }

  Handler.Config configOf(boolean isFallback) {
    return isFallback ? requireNonNull(config.fallback) : config.handler;
  }

  /** Starts a call that ends within the handler's timeout. Cancelling the future aborts it. */
  CompletableFuture<CallOutcome> call(boolean isFallback, int endpoint, HandlerCall call) {
    long timeout = configOf(isFallback).timeout();
    return (isFallback ? requireNonNull(fallback) : first)
        .call(endpoint, call)
        .completeOnTimeout(Failure.timeout(timeout), timeout, TimeUnit.MILLISECONDS);
  }

  List<TurnListener> turnListeners() {
    return Stream.concat(Stream.of(first), Stream.ofNullable(fallback))
        .flatMap(handler -> handler.turnListener().stream())
        .toList();
  }

  void close() {
    first.close();
    if (fallback != null) {
      fallback.close();
    }
  }
}
