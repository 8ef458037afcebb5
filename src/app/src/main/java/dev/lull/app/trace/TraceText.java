package dev.lull.app.trace;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Timestamps;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** Formats a timeline for a terminal. No control character of a record reaches it. */
public final class TraceText {
  private static final long MIN_SHOWN_GAP_MILLIS = 1000;
  private static final int MAX_LINE = 500;
  private static final String INDENT = " ".repeat(Timestamps.LENGTH + 2);

  private TraceText() {}

  /** {@code trace} is an answer of {@link Tracer}. */
  public static String of(JsonNode trace) {
    List<String> lines = new ArrayList<>();
    String since = Timestamps.format(trace.path("since").asLong());
    JsonNode events = trace.path("events");
    lines.add(
        (events.isEmpty() ? "No events" : events.size() + " event(s)")
            + (trace.hasNonNull("key") ? " of the key '" + trace.get("key").asText() + "'" : "")
            + " since "
            + since
            + (events.findValue("related") == null ? "" : "; * marks those that the id leads to"));
    long busyUntil = Long.MAX_VALUE;
    for (JsonNode event : events) {
      long at = event.path("at").asLong();
      if (at - busyUntil >= MIN_SHOWN_GAP_MILLIS) {
        lines.add(INDENT + "... " + EventSummary.duration(at - busyUntil));
      }
      busyUntil = at;
      addEvent(event, lines);
    }
    trace.path("otherKeys").forEach(key -> lines.add("See also the key '" + key.asText() + "'"));
    trace.path("notes").forEach(note -> lines.add("Incomplete: " + note.asText()));
    return lines.stream()
        .map(line -> SafeText.oneLine(line, MAX_LINE) + "\n")
        .collect(Collectors.joining());
  }

  private static void addEvent(JsonNode event, List<String> lines) {
    StringBuilder head = new StringBuilder(Timestamps.format(event.path("at").asLong()));
    head.append(event.has("related") ? " *" : "  ");
    head.append(event.path("part").asText()).append(": ").append(event.path("summary").asText());
    for (String field : List.of("key", "id", "requestId", "batchId")) {
      if (event.has(field)) {
        head.append("  ").append(field).append('=').append(event.get(field).asText());
      }
    }
    lines.add(head.toString());
    if (event.path("attempts").size() > 1) {
      event.path("attempts").forEach(attempt -> lines.add(INDENT + "  " + attempt(attempt)));
    }
    if (event.has("error")) {
      lines.add(INDENT + "  error: " + event.get("error").asText());
    }
    event.path("text").asText().lines().forEach(line -> lines.add(INDENT + "  | " + line));
    if (event.has("forgotten")) {
      lines.add(INDENT + "  (forgotten)");
    }
  }

  private static String attempt(JsonNode attempt) {
    return "attempt "
        + attempt.path("number").asInt()
        + (attempt.has("fallback") ? " (fallback): " : ": ")
        + (attempt.has("outcome")
            ? attempt.get("outcome").asText()
                + " after "
                + EventSummary.duration(attempt.path("millis").asLong())
            : "in flight");
  }
}
