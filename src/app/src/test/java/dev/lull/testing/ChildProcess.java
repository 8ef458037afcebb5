package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** A process that this one started, with its output in a file. */
public final class ChildProcess implements AutoCloseable {
  private static final AtomicInteger NEXT_PORT =
      new AtomicInteger((int) (ProcessHandle.current().pid() % 40) * 500);

  private final Process process;
  private final Path log;
  private final long logStart;

  private ChildProcess(Process process, Path log, long logStart) {
    this.process = process;
    this.log = log;
    this.logStart = logStart;
  }

  /** Starts the {@code lull} command in a JVM that is tuned for a fast start. */
  public static ChildProcess lull(Path log, String... arguments) throws IOException {
    return lull(log, Map.of(), arguments);
  }

  public static ChildProcess lull(Path log, Map<String, String> environment, String... arguments)
      throws IOException {
    return java(
        log,
        environment,
        List.of("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-Xmx2g"),
        "dev.lull.cli.Main",
        arguments);
  }

  public static ChildProcess java(
      Path log,
      Map<String, String> environment,
      List<String> options,
      String mainClass,
      String... arguments)
      throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(Path.of(System.getProperty("java.home"), "bin", "java").toString()));
    command.addAll(options);
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), mainClass));
    command.addAll(List.of(arguments));
    return start(log, environment, command);
  }

  public static ChildProcess start(Path log, List<String> command) throws IOException {
    return start(log, Map.of(), command);
  }

  private static ChildProcess start(Path log, Map<String, String> environment, List<String> command)
      throws IOException {
    IntegrationGuard.check("a child process");
    ProcessBuilder builder = new ProcessBuilder(command);
    builder.environment().putAll(environment);
    long logStart = Files.exists(log) ? Files.size(log) : 0;
    Process process =
        builder
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()))
            .start();
    Runtime.getRuntime().addShutdownHook(new Thread(process::destroyForcibly));
    return new ChildProcess(process, log, logStart);
  }

  /**
   * A free port below the ephemeral range, so that no outgoing connection takes it before it is
   * used.
   */
  public static int freePort() throws IOException {
    try (ServerSocket socket =
        new ServerSocket(
            10_000 + NEXT_PORT.getAndIncrement() % 20_000, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    } catch (BindException taken) {
      return freePort();
    }
  }

  public ChildProcess awaitReady() {
    await()
        .atMost(Duration.ofMinutes(2))
        .pollInterval(Duration.ofMillis(50))
        .until(() -> !isAlive() || output().contains("lull ready\n"));
    assertThat(isAlive()).as("it is running; it printed:%n%s", output()).isTrue();
    return this;
  }

  /** What it has printed, on standard output and standard error together. */
  public String output() {
    try (InputStream in = Files.newInputStream(log)) {
      in.skipNBytes(logStart);
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public boolean isAlive() {
    return process.isAlive();
  }

  public long pid() {
    return process.pid();
  }

  public Duration cpuTime() {
    return process.info().totalCpuDuration().orElseThrow();
  }

  /** The peak resident set size, from Linux's {@code /proc}. */
  public long peakResidentMiB() {
    try (Stream<String> status = Files.lines(Path.of("/proc/" + process.pid() + "/status"))) {
      return Long.parseLong(
              status
                  .filter(line -> line.startsWith("VmHWM"))
                  .findFirst()
                  .orElseThrow()
                  .replaceAll("\\D", ""))
          / 1024;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The heap in use after a full garbage collection. The process must be a JVM. */
  public long liveHeapMiB() throws IOException, InterruptedException {
    String histogram =
        ExternalPrograms.run(
                "",
                Map.of(),
                Path.of(System.getProperty("java.home"), "bin", "jcmd").toString(),
                "" + process.pid(),
                "GC.class_histogram")
            .strip();
    return Long.parseLong(histogram.substring(histogram.lastIndexOf(' ') + 1)) >> 20;
  }

  public void awaitListening(int port) {
    await()
        .atMost(Duration.ofMinutes(2))
        .ignoreExceptionsInstanceOf(IOException.class)
        .until(
            () -> {
              assertThat(isAlive()).as(output()).isTrue();
              new Socket(InetAddress.getLoopbackAddress(), port).close();
              return true;
            });
  }

  public int awaitExit() {
    // onExit() goes by the process id, so it could wait for a later process that reuses the id.
    try {
      return process.waitFor();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IllegalStateException(e);
    }
  }

  /** Sends SIGTERM, and returns the exit code. */
  public int stop() {
    process.destroy();
    return awaitExit();
  }

  /** Sends SIGKILL, and waits for the exit. */
  public void kill() {
    process.destroyForcibly();
    awaitExit();
  }

  /** Sends a signal such as STOP or CONT. */
  public void signal(String name) throws IOException, InterruptedException {
    ExternalPrograms.run("", Map.of(), "sh", "-c", "kill -" + name + " " + process.pid());
  }

  @Override
  public void close() {
    kill();
  }
}
