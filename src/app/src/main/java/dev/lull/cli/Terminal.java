package dev.lull.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.app.config.ConfigFile;
import dev.lull.app.config.Configuration;
import dev.lull.infra.kafka.KafkaPropertyValidator;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.Map;

/**
 * A command's standard streams, environment and shutdown handler.
 *
 * @param isErrTerminal whether standard error is a terminal
 */
record Terminal(
    InputStream in,
    OutputStream out,
    PrintStream err,
    boolean isErrTerminal,
    Map<String, String> environment,
    ShutdownHandler shutdown) {
  void print(String text) throws IOException {
    out.write(text.getBytes(UTF_8));
    out.flush();
  }

  /** Reads and validates a configuration file, including its Kafka properties. */
  Configuration configuration(Path file) {
    return ConfigFile.read(file, environment).check(new KafkaPropertyValidator()::validate);
  }

  void warnAbout(Configuration configuration) {
    configuration.warnings().forEach(warning -> err.println("lull: warning: " + warning));
  }
}
