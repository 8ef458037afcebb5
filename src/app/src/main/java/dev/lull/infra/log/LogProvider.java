package dev.lull.infra.log;

import ch.qos.logback.classic.LoggerContext;
import ch.qos.logback.classic.util.LogbackMDCAdapter;
import org.slf4j.ILoggerFactory;
import org.slf4j.IMarkerFactory;
import org.slf4j.helpers.BasicMarkerFactory;
import org.slf4j.spi.MDCAdapter;
import org.slf4j.spi.SLF4JServiceProvider;

/**
 * Gives SLF4J a Logback that {@link LogConfigurator} has set up. The jar has no service entry for
 * either class, since that would replace the logging of an application that uses Lull as a library.
 */
public final class LogProvider implements SLF4JServiceProvider {
  private final LoggerContext loggers = new LoggerContext();
  private final IMarkerFactory markers = new BasicMarkerFactory();
  private final MDCAdapter mdc = new LogbackMDCAdapter();

  public LogProvider() {}

  /** Makes SLF4J use this provider. Call it before the first logger is created. */
  public static void select() {
    System.getProperties().putIfAbsent("slf4j.provider", LogProvider.class.getName());
    // SLF4J would otherwise announce the provider on standard error.
    System.getProperties().putIfAbsent("slf4j.internal.verbosity", "WARN");
  }

  @Override
  public void initialize() {
    loggers.setMDCAdapter(mdc);
    new LogConfigurator().configure(loggers);
    loggers.start();
  }

  @Override
  public ILoggerFactory getLoggerFactory() {
    return loggers;
  }

  @Override
  public IMarkerFactory getMarkerFactory() {
    return markers;
  }

  @Override
  public MDCAdapter getMDCAdapter() {
    return mdc;
  }

  @Override
  public String getRequestedApiVersion() {
    return "2.0.99";
  }
}
