package dev.lull.app.trace;

import dev.lull.connector.worker.CallReport;
import java.util.Locale;

/** Says in one line what an event is, for the console and the terminal alike. */
final class EventSummary {
  private EventSummary() {}

  static String of(TraceEvent event) {
    String reason = event.get("reason");
    String summary =
        switch (event.kind) {
          case MESSAGE -> "message";
          case SIGNAL -> "signal " + event.get("signal");
          case FLUSH -> flush(event);
          case OUTPUT -> "output to " + event.origin.topic();
          case INTERRUPT -> "interrupt (" + reason + ")";
          case CALL, SEND -> call(event);
          case REPLY -> reason.isEmpty() ? "reply" : "reply (" + reason + ")";
          case ASIDE, DEAD -> event.kind.wireName() + " (" + reason + ") at " + event.get("step");
          case CHUNK, REPORT -> throw new IllegalArgumentException("expected it within its call");
        };
    return event.fields.has("redriven") ? "redriven " + summary : summary;
  }

  static String duration(long millis) {
    if (millis < 1000) {
      return millis + " ms";
    }
    return millis < 100_000
        ? String.format(Locale.ROOT, "%.1f s", millis / 1000.0)
        : millis < 6_000_000
            ? Math.round(millis / 60_000.0) + " min"
            : String.format(Locale.ROOT, "%.1f h", millis / 3_600_000.0);
  }

  private static String flush(TraceEvent event) {
    long silence = event.fields.path("silence").asLong();
    return "flush ("
        + event.get("reason")
        + ") of "
        + count(event.fields.path("messageCount").asInt(), "message")
        + (silence > 0 ? " after " + duration(silence) + " of silence" : "");
  }

  private static String call(TraceEvent event) {
    int attempts = event.fields.path("attemptCount").asInt();
    String outcome =
        switch (event.get("outcome")) {
          case CallReport.PENDING -> "waiting or in flight";
          case "dead" -> "failed";
          case "aside" -> "set aside";
          case "passed_on" -> "skipped, because an earlier worker failed";
          default -> event.get("outcome");
        };
    return event.kind.wireName()
        + " "
        + outcome
        + (event.fields.has("millis")
            ? " after " + duration(event.fields.path("millis").asLong())
            : "")
        + (attempts > 1 ? ", " + count(attempts, "attempt") : "")
        + (event.fields.has("reason")
            ? "; its reply went aside (" + event.get("reason") + ")"
            : "");
  }

  private static String count(int number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }
}
