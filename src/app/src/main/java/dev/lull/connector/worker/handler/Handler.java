package dev.lull.connector.worker.handler;

import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** What a worker calls for each record: an HTTP endpoint or a pool of processes. Thread-safe. */
public interface Handler extends AutoCloseable {
  /** Receives the output that a handler produces before a call's outcome, or outside any call. */
  interface OutputSink {
    /** Receives one chunk of a streamed response. {@code index} counts a call's chunks from 0. */
    void chunk(HandlerCall call, int index, String text);

    /** Receives a message that belongs to no call in flight. */
    void send(CallOutcome.OutputMessage message);
  }

  /** The validated settings of a handler. */
  interface Config {
    /** The names of the endpoints that share the calls. The names are safe to log. */
    List<String> endpoints();

    long timeout();

    int defaultConcurrency();

    /** The topics that {@link CallOutcome.OutputMessage} messages go to. */
    default List<String> outputs() {
      return List.of();
    }

    Handler start(String worker, OutputSink sink, MeterRegistry meters) throws InterruptedException;
  }

  /**
   * Starts a call without blocking. An error is reported as a {@link CallOutcome.Failure}, never as
   * an exception. The caller can abort the call by completing or cancelling the future.
   */
  CompletableFuture<CallOutcome> call(int endpoint, HandlerCall call);

  /** Returns what wants to hear of turns before their replies arrive, if anything does. */
  default Optional<TurnListener> turnListener() {
    return Optional.empty();
  }

  @Override
  void close();
}
