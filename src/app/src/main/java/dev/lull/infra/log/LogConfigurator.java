package dev.lull.infra.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.spi.Configurator;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.ConsoleAppender;
import ch.qos.logback.core.encoder.LayoutWrappingEncoder;
import ch.qos.logback.core.spi.ContextAwareBase;
import dev.lull.api.fault.SafeText;
import java.util.List;
import org.slf4j.Logger;

/**
 * Configures Logback from {@code LULL_LOG} and {@code LULL_LOG_FORMAT}, which starts much faster
 * than a configuration file. {@link LogProvider} applies it for the command, and a service entry
 * does for the tests.
 */
public final class LogConfigurator extends ContextAwareBase implements Configurator {
  private static final String DEFAULT_LEVELS =
      String.join(
          ",",
          "error",
          "dev.lull=info",
          // Jetty's debug lines contain headers and bodies.
          "org.eclipse.jetty=error",
          // These log each failed connection or start, and Lull reports the cause once.
          "org.apache.kafka.clients.NetworkClient=off",
          "org.apache.kafka.clients.admin.internals.AdminMetadataManager=off",
          "org.apache.kafka.common.network.Selector=off",
          "io.javalin.Javalin=off",
          // The embedded broker's controller is started twice, and logs the requests that its first
          // shutdown interrupts.
          "kafka.server.ControllerApis=off",
          "kafka.server.ControllerRegistrationManager=off");

  public LogConfigurator() {}

  @Override
  public ExecutionStatus configure(LoggerContext loggers) {
    LogLayout layout = new LogLayout(setting("LULL_LOG_FORMAT").equalsIgnoreCase("json"));
    LayoutWrappingEncoder<ILoggingEvent> encoder = new LayoutWrappingEncoder<>();
    encoder.setLayout(layout);
    encoder.setCharset(UTF_8);
    ConsoleAppender<ILoggingEvent> appender = new ConsoleAppender<>();
    appender.setContext(loggers);
    appender.setTarget("System.err");
    appender.setEncoder(encoder);
    appender.addFilter(new ResetAdviceFilter());
    appender.start();
    loggers.getLogger(Logger.ROOT_LOGGER_NAME).addAppender(appender);
    loggers.addTurboFilter(new FencingLogFilter());
    for (String rule : (DEFAULT_LEVELS + "," + setting("LULL_LOG")).split(",", -1)) {
      int equals = rule.indexOf('=');
      Level level = Level.toLevel(rule.substring(equals + 1), null);
      if (level != null) {
        (equals < 0
                ? List.of(Logger.ROOT_LOGGER_NAME, "dev.lull")
                : List.of(rule.substring(0, equals).strip()))
            .forEach(name -> loggers.getLogger(name).setLevel(level));
      } else if (!rule.isBlank()) {
        loggers
            .getLogger(LogConfigurator.class)
            .warn("LULL_LOG: expected a level or LOGGER=LEVEL, found {}", SafeText.quote(rule));
      }
    }
    return ExecutionStatus.DO_NOT_INVOKE_NEXT_IF_ANY;
  }

  /** Reads an environment variable. A system property of the same name takes precedence. */
  private static String setting(String name) {
    return System.getProperty(name, System.getenv().getOrDefault(name, ""));
  }
}
