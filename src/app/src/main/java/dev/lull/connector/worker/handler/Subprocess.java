package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import dev.lull.infra.service.ServiceThreads;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One process of a {@link ProcessPool}. Standard input, output and error each have their own
 * thread, because any of them may block.
 */
final class Subprocess {
  private static final Logger LOG = LoggerFactory.getLogger(Subprocess.class);
  private static final int MAX_LOG_LINE_LENGTH = 2000;

  private final ProcessHandlerConfig config;
  private final String worker;
  private final Process process;
  private final ProcessProtocol protocol;
  private final ExecutorService writer;
  private final Thread stderrReader;
  private volatile String lastError = "";
  private volatile boolean isEnding;

  private Subprocess(
      ProcessHandlerConfig config, String worker, Handler.OutputSink sink, Process process) {
    this.config = config;
    this.worker = worker;
    this.process = process;
    this.protocol = new ProcessProtocol(config, sink);
    this.writer = ServiceThreads.pool(worker + "-in", 1, Integer.MAX_VALUE, () -> {});
    this.stderrReader = ServiceThreads.named(worker + "-err").newThread(this::readStderr);
  }

  static Subprocess start(ProcessHandlerConfig config, String worker, Handler.OutputSink sink)
      throws IOException {
    ProcessBuilder builder = new ProcessBuilder(config.command).directory(config.folder.toFile());
    builder.environment().putAll(config.environment);
    Subprocess started = new Subprocess(config, worker, sink, builder.start());
    if (config.script != null) {
      started.write(config.script.bytes());
    }
    started.stderrReader.start();
    ServiceThreads.named(worker + "-out").newThread(started::readStdout).start();
    return started;
  }

  void awaitReady() throws IOException, InterruptedException {
    try {
      if (config.script != null && !protocol.ready.get(config.timeout(), TimeUnit.MILLISECONDS)) {
        throw new IOException(lastError);
      }
    } catch (ExecutionException | TimeoutException e) {
      throw new IOException("onStart did not end within the timeout", e);
    }
  }

  /**
   * Starts a call. If the process can take another call afterward, {@code onFree} runs before the
   * future completes.
   */
  CompletableFuture<CallOutcome> call(HandlerCall call, Runnable onFree) {
    CompletableFuture<CallOutcome> outcome = new CompletableFuture<>();
    AtomicBoolean hasResponded = new AtomicBoolean();
    write(
        protocol.begin(
            call,
            outcome,
            () -> {
              hasResponded.set(true);
              onFree.run();
            }));
    var unused =
        outcome.whenComplete(
            (ended, cancelled) -> {
              if (!hasResponded.get()) {
                kill();
              }
            });
    return outcome;
  }

  boolean isAlive() {
    return !isEnding && process.isAlive();
  }

  void endInput() {
    isEnding = true;
    writer.execute(
        () -> {
          try {
            process.getOutputStream().close();
          } catch (IOException gone) {
            kill();
          }
        });
  }

  void awaitExit(long nanos) {
    try {
      process.waitFor(nanos, TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Kills the process and all its descendants. */
  void kill() {
    isEnding = true;
    if (process.isAlive()) {
      List<ProcessHandle> descendants = process.descendants().toList();
      process.toHandle().destroyForcibly();
      descendants.forEach(ProcessHandle::destroyForcibly);
    }
    writer.shutdown();
  }

  private void write(byte[] line) {
    writer.execute(
        () -> {
          try {
            OutputStream in = process.getOutputStream();
            in.write(line);
            in.write('\n');
            in.flush();
          } catch (IOException gone) {
            // The thread that reads standard output reports the cause when that stream ends.
            LOG.debug("A process of {} no longer reads", worker, gone);
          }
        });
  }

  private void readStdout() {
    Failure failure = null;
    try (InputStream out = new BufferedInputStream(process.getInputStream())) {
      for (byte[] line;
          failure == null && (line = readLine(out, config.limits.record() + 1)) != null; ) {
        failure = protocol.onLine(line);
      }
    } catch (IOException closed) {
      LOG.debug("The output of a process of {} is closed", worker, closed);
    }
    if (failure == null) {
      awaitExit(TimeUnit.SECONDS.toNanos(1));
      ServiceThreads.join(stderrReader, Duration.ofSeconds(1));
      String how =
          process.isAlive() ? "closed its output" : "exited with code " + process.exitValue();
      failure =
          new Failure(
              InvalidRecordException.Code.HANDLER_FAILED,
              FailureKind.FAILING,
              "the process " + how,
              lastError,
              0);
    }
    if (!isEnding) {
      LOG.warn("A process of the worker {} is gone: {}", worker, failure.cause());
    }
    kill();
    protocol.end(failure);
  }

  private void readStderr() {
    try (InputStream err = new BufferedInputStream(process.getErrorStream())) {
      for (byte[] line; (line = readLine(err, MAX_LOG_LINE_LENGTH)) != null; ) {
        String text =
            SafeText.oneLine(new String(line, UTF_8).stripTrailing(), MAX_LOG_LINE_LENGTH);
        if (!text.isEmpty()) {
          lastError = text;
          LOG.info("{}: {}", worker, text);
        }
      }
    } catch (IOException closed) {
      LOG.debug("The error output of a process of {} is closed", worker, closed);
    }
  }

  /**
   * Reads one line, or the next {@code maxBytes} bytes of a longer one. Returns null at the end of
   * the stream.
   */
  private static byte @Nullable [] readLine(InputStream in, int maxBytes) throws IOException {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    while (line.size() < maxBytes) {
      int next = in.read();
      if (next < 0 && line.size() == 0) {
        return null;
      }
      if (next < 0 || next == '\n') {
        break;
      }
      line.write(next);
    }
    return line.toByteArray();
  }
}
