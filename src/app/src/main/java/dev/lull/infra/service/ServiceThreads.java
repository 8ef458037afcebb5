package dev.lull.infra.service;

import java.time.Duration;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** Creates the threads and executors that services use. */
public final class ServiceThreads {
  private ServiceThreads() {}

  /** A factory for daemon threads with this name. */
  public static ThreadFactory named(String name) {
    return body -> {
      Thread thread = new Thread(body, "lull-" + name);
      thread.setDaemon(true);
      return thread;
    };
  }

  /**
   * A single-threaded scheduler. It removes cancelled tasks at once, and discards new tasks after
   * shutdown.
   */
  public static ScheduledExecutorService timer(String name) {
    ScheduledThreadPoolExecutor timer =
        new ScheduledThreadPoolExecutor(1, named(name), new ThreadPoolExecutor.DiscardPolicy());
    timer.setRemoveOnCancelPolicy(true);
    return timer;
  }

  /**
   * A bounded pool whose idle threads end. When the queue is full, {@code onFull} runs instead of
   * the rejected task.
   */
  public static ExecutorService pool(String name, int threads, int queueSize, Runnable onFull) {
    ThreadPoolExecutor pool =
        new ThreadPoolExecutor(
            threads,
            threads,
            1,
            TimeUnit.MINUTES,
            new LinkedBlockingQueue<>(queueSize),
            named(name),
            (task, full) -> onFull.run());
    pool.allowCoreThreadTimeOut(true);
    return pool;
  }

  /** Waits for a thread to end, and interrupts it if that takes too long. */
  public static void join(Thread thread, Duration timeout) {
    try {
      thread.join(timeout.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    thread.interrupt();
  }
}
