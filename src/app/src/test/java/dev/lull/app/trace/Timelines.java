package dev.lull.app.trace;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Shortens timelines for assertions. */
final class Timelines {
  private Timelines() {}

  static List<String> lines(JsonNode trace) {
    return trace.path("events").valueStream().map(Timelines::line).toList();
  }

  /** Such as {@code * chat flush keyword: Hi}, where the star marks a related event. */
  static String line(JsonNode event) {
    return (event.has("related") ? "* " : "")
        + Stream.of("part", "kind", "signal", "outcome", "reason")
            .filter(event::has)
            .map(field -> event.get(field).asText())
            .collect(Collectors.joining(" "))
        + (event.has("text") ? ": " + event.get("text").asText() : "");
  }
}
