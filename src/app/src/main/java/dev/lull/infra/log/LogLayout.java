package dev.lull.infra.log;

import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.LayoutBase;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.json.Timestamps;

/**
 * Formats a log event as one line of text or JSON. Line breaks in a message never reach the output,
 * so a message cannot forge a log line.
 */
final class LogLayout extends LayoutBase<ILoggingEvent> {
  private static final int MAX_MESSAGE_LENGTH = 10_000;

  private final boolean isJson;

  LogLayout(boolean isJson) {
    this.isJson = isJson;
  }

  @Override
  public String doLayout(ILoggingEvent event) {
    String message = String.valueOf(event.getFormattedMessage());
    String trace =
        event.getThrowableProxy() == null
            ? ""
            : ThrowableProxyUtil.asString(event.getThrowableProxy());
    if (isJson) {
      JsonWriter out =
          new JsonWriter()
              .startObject()
              .name("time")
              .time(event.getTimeStamp())
              .name("level")
              .text(event.getLevel().toString());
      out.name("logger")
          .text(event.getLoggerName())
          .name("thread")
          .text(event.getThreadName())
          .name("message")
          .text(message);
      return (trace.isEmpty() ? out : out.name("exception").text(trace)).endObject().finish()
          + "\n";
    }
    String logger = event.getLoggerName().substring(event.getLoggerName().lastIndexOf('.') + 1);
    return Timestamps.format(event.getTimeStamp())
        + " "
        + event.getLevel()
        + " "
        + logger
        + ": "
        + SafeText.oneLine(message, MAX_MESSAGE_LENGTH)
        + "\n"
        + trace.indent(2);
  }
}
