package dev.lull.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.app.lines.OutputClosedException;
import dev.lull.infra.files.Version;
import dev.lull.infra.kafka.AuthorizationErrors;
import dev.lull.infra.log.LogProvider;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.InterruptException;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The {@code lull} command. Data goes to standard output, and all else to standard error. */
@Command(
    name = "lull",
    description =
        "Debounces, reassembles and joins messages on Kafka, with every message accounted for.",
    footer =
        "%nStart with 'lull demo'. Exit codes: 0 done, 1 failed, 2 wrong usage, configuration or input.",
    subcommands = {
      DemoCommand.class,
      InitCommand.class,
      RunCommand.class,
      BrokerCommand.class,
      CheckCommand.class,
      SchemaCommand.class,
      ReplayCommand.class,
      SendCommand.class,
      TailCommand.class,
      TraceCommand.class,
      TopologyCommand.class,
      RedriveCommand.class,
      ForgetCommand.class,
      UploadCommand.class
    })
public final class Main {
  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = CommandLine.ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      description = "Show the version.")
  boolean version;

  final Terminal terminal;

  private Main(Terminal terminal) {
    this.terminal = terminal;
  }

  public static void main(String[] arguments) {
    LogProvider.select();
    // With fewer than three cores, CompletableFuture would start a new thread for every HTTP
    // response.
    System.getProperties()
        .putIfAbsent(
            "java.util.concurrent.ForkJoinPool.common.parallelism",
            Integer.toString(Math.max(2, Runtime.getRuntime().availableProcessors() - 1)));
    ShutdownHandler shutdown = new ShutdownHandler();
    PrintStream errors = new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8);
    System.setErr(errors);
    shutdown.exit(
        execute(
            new Terminal(
                System.in,
                new FileOutputStream(FileDescriptor.out),
                errors,
                isStderrTerminal(),
                System.getenv(),
                shutdown),
            arguments));
  }

  /**
   * Whether standard error is a terminal. {@code System.console()} tests standard input and output
   * instead, which are often redirected.
   */
  @SuppressWarnings(
      "SystemConsoleNull") // at worst, some JDKs off Linux draw a needless progress bar
  private static boolean isStderrTerminal() {
    try {
      return Files.readSymbolicLink(Path.of("/proc/self/fd/2"))
          .toString()
          .matches("/dev/(pts/|tty).*");
    } catch (IOException notLinux) {
      return System.console() != null;
    }
  }

  static int execute(Terminal terminal, String... arguments) {
    CommandLine line = new CommandLine(new Main(terminal));
    line.getCommandSpec().versionProvider(() -> new String[] {"lull " + Version.get()});
    return line.setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .setOut(new PrintWriter(terminal.out(), true, UTF_8))
        .setErr(new PrintWriter(terminal.err(), true, UTF_8))
        .setExecutionExceptionHandler((thrown, command, parsed) -> report(thrown, terminal.err()))
        .execute(arguments);
  }

  private static int report(Exception thrown, PrintStream errors) throws Exception {
    if (thrown instanceof InterruptedException || thrown instanceof InterruptException) {
      // Only ShutdownHandler interrupts, and every resource was closed while the exception
      // propagated.
      return 0;
    }
    if (thrown instanceof OutputClosedException closed && closed.isBrokenPipe()) {
      return 0;
    }
    if (!(thrown instanceof FatalException
        || thrown instanceof KafkaException
        || thrown instanceof IOException
        || thrown instanceof UncheckedIOException)) {
      throw thrown;
    }
    FatalException failure =
        AuthorizationErrors.explain(
            thrown instanceof KafkaException ? "Kafka" : "input or output failed", thrown);
    String.valueOf(failure.getMessage()).lines().forEach(line -> errors.println("lull: " + line));
    return failure.exitCode();
  }
}
