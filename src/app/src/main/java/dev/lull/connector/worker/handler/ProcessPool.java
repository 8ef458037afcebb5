package dev.lull.connector.worker.handler;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import java.io.IOException;
import java.time.Duration;
import java.util.Deque;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedDeque;

/**
 * The handler for {@code exec} and {@code script}. Each process handles one call at a time, and a
 * new process is started when none is idle.
 */
final class ProcessPool implements Handler {
  /**
   * The time allowed for a script's {@code onClose}, or for a program to exit after its input is
   * closed.
   */
  private static final Duration SHUTDOWN_TIMEOUT = Duration.ofSeconds(5);

  private final ProcessHandlerConfig config;
  private final String worker;
  private final OutputSink sink;
  private final Set<Subprocess> all = ConcurrentHashMap.newKeySet();
  private final Deque<Subprocess> idle = new ConcurrentLinkedDeque<>();

  private ProcessPool(ProcessHandlerConfig config, String worker, OutputSink sink) {
    this.config = config;
    this.worker = worker;
    this.sink = sink;
  }

  /**
   * Starts the first process at once, so that a missing program or a syntax error fails the
   * startup.
   */
  static ProcessPool start(ProcessHandlerConfig config, String worker, OutputSink sink)
      throws InterruptedException {
    ProcessPool pool = new ProcessPool(config, worker, sink);
    try {
      Subprocess first = pool.spawn();
      first.awaitReady();
      pool.idle.add(first);
      return pool;
    } catch (IOException e) {
      pool.all.forEach(Subprocess::kill);
      throw FatalException.badUsage(
          "the worker "
              + worker
              + " cannot start "
              + SafeText.quote(config.command.get(0))
              + ": "
              + e.getMessage());
    }
  }

  @Override
  public CompletableFuture<CallOutcome> call(int endpoint, HandlerCall call) {
    try {
      Subprocess process = idleOrNew();
      return process.call(call, () -> idle.push(process));
    } catch (IOException e) {
      return CompletableFuture.completedFuture(
          new CallOutcome.Failure(
              InvalidRecordException.Code.UNREACHABLE,
              CallOutcome.FailureKind.UNREACHABLE,
              "the process cannot be started",
              String.valueOf(e.getMessage()),
              0));
    }
  }

  @Override
  public void close() {
    all.forEach(Subprocess::endInput);
    long deadline = System.nanoTime() + SHUTDOWN_TIMEOUT.toNanos();
    all.forEach(process -> process.awaitExit(deadline - System.nanoTime()));
    all.forEach(Subprocess::kill);
  }

  private Subprocess idleOrNew() throws IOException {
    for (Subprocess process = idle.poll(); process != null; process = idle.poll()) {
      if (process.isAlive()) {
        return process;
      }
    }
    return spawn();
  }

  private Subprocess spawn() throws IOException {
    all.removeIf(process -> !process.isAlive());
    Subprocess process = Subprocess.start(config, worker, sink);
    all.add(process);
    return process;
  }
}
