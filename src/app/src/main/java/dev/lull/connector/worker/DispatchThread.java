package dev.lull.connector.worker;

import dev.lull.infra.service.ServiceThreads;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/**
 * The event loop of a worker: the single thread that owns its work items. An exception on this
 * thread is never swallowed; it stops the process.
 */
final class DispatchThread implements Executor {
  private final ScheduledExecutorService thread;
  private final Runnable afterEach;
  private final Consumer<Throwable> onError;

  DispatchThread(String name, Runnable afterEach, Consumer<Throwable> onError) {
    this.thread = ServiceThreads.timer(name);
    this.afterEach = afterEach;
    this.onError = onError;
  }

  @Override
  public void execute(Runnable task) {
    thread.execute(() -> run(task));
  }

  Future<?> schedule(long millis, Runnable task) {
    return thread.schedule(() -> run(task), millis, TimeUnit.MILLISECONDS);
  }

  /** Runs {@code then} on this thread once the future has completed successfully. */
  <T> void onSuccess(CompletableFuture<T> future, Consumer<T> then) {
    var unused =
        future.whenComplete(
            (value, thrown) -> {
              if (thrown == null) {
                execute(() -> then.accept(value));
              } else if (!future.isCancelled()) {
                onError.accept(thrown);
              }
            });
  }

  void close() {
    thread.shutdownNow();
  }

  private void run(Runnable task) {
    try {
      task.run();
      afterEach.run();
    } catch (RuntimeException | Error e) {
      if (!thread.isShutdown()) {
        onError.accept(e);
      }
    }
  }
}
