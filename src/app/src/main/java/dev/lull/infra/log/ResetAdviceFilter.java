package dev.lull.infra.log;

import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.IThrowableProxy;
import ch.qos.logback.core.filter.Filter;
import ch.qos.logback.core.spi.FilterReply;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * Drops the log lines in which Streams advises its reset tool, which would delete the open windows.
 * Lull reports the cause with advice of its own.
 */
final class ResetAdviceFilter extends Filter<ILoggingEvent> {
  private static final String TOOL = "StreamsResetter";

  @Override
  public FilterReply decide(ILoggingEvent event) {
    boolean advisesReset =
        event.getLoggerName().startsWith("org.apache.kafka.")
            && Stream.concat(
                    Stream.of(event.getFormattedMessage()),
                    Stream.iterate(
                            event.getThrowableProxy(), Objects::nonNull, IThrowableProxy::getCause)
                        .map(IThrowableProxy::getMessage))
                .anyMatch(text -> text != null && text.contains(TOOL));
    return advisesReset ? FilterReply.DENY : FilterReply.NEUTRAL;
  }
}
