package dev.lull.cli;

import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.slf4j.LoggerFactory;

/** Turns SIGTERM and Ctrl-C into an interrupt of the command, which then closes what it opened. */
final class ShutdownHandler {
  private static final Duration DEFAULT_TIMEOUT = Duration.ofSeconds(60);

  private final CompletableFuture<Thread> interruptible = new CompletableFuture<>();
  private final CompletableFuture<Integer> exitCode = new CompletableFuture<>();

  /**
   * Installs a shutdown hook that waits for the command to finish. Without it, a signal ends the
   * process at once.
   */
  void installHook() {
    installHook(DEFAULT_TIMEOUT);
  }

  void installHook(Duration timeout) {
    Runtime.getRuntime().addShutdownHook(new Thread(() -> onSignal(timeout), "lull-stop"));
  }

  /**
   * Lets a signal interrupt the calling thread. If one has already arrived, the thread is
   * interrupted at once.
   */
  void allowInterrupt() {
    interruptible.complete(Thread.currentThread());
  }

  void exit(int code) {
    exitCode.complete(code);
    System.exit(code);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // an interrupt cannot fail
  private void onSignal(Duration timeout) {
    if (exitCode.isDone() || !wasSignalled()) {
      return;
    }
    LoggerFactory.getLogger(ShutdownHandler.class).info("Stopping on a signal");
    interruptible.thenAccept(Thread::interrupt);
    try {
      // Exit with the command's code. After a signal the JVM would use 128 or more, even for a
      // clean shutdown.
      Runtime.getRuntime().halt(exitCode.get(timeout.toSeconds(), TimeUnit.SECONDS));
    } catch (InterruptedException | ExecutionException | TimeoutException e) {
      Runtime.getRuntime().halt(1);
    }
  }

  /**
   * Whether a signal started the shutdown. Kafka calls {@code System.exit} on a fatal error, and
   * that exit code must be kept.
   */
  private static boolean wasSignalled() {
    return Thread.getAllStackTraces().values().stream()
        .flatMap(Arrays::stream)
        .noneMatch(
            frame ->
                frame.getClassName().equals("java.lang.Runtime")
                    && frame.getMethodName().equals("exit"));
  }
}
