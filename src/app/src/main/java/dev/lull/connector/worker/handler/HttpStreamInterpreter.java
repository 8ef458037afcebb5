package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import java.util.List;
import java.util.Optional;

/**
 * Picks the chunks of a stream by {@code chunkEvents} and {@code chunkText}, and joins them into
 * the result.
 */
final class HttpStreamInterpreter implements StreamReader.Interpreter {
  private final HttpHandlerConfig config;
  private final boolean isNdjson;
  private boolean hadEvents;
  private boolean hadWantedEvents;
  private boolean areAllObjects = true;

  HttpStreamInterpreter(HttpHandlerConfig config, ContentType type) {
    this.config = config;
    this.isNdjson = type.isNdjson();
  }

  @Override
  public String chunkOf(StreamEvent event) {
    if (event.data().isEmpty()) {
      return "";
    }
    hadEvents = true;
    if (!config.chunkEvents.isEmpty() && config.chunkEvents.stream().noneMatch(event::isNamed)) {
      return "";
    }
    hadWantedEvents = true;
    areAllObjects &= event.fields().isObject();
    if (config.chunkText == null) {
      return event.data();
    }
    return Optional.ofNullable(event.json()).map(config.chunkText::find).map(Json::text).orElse("");
  }

  @Override
  public CallOutcome outcomeOf(List<String> chunks) {
    if (hadEvents && !hadWantedEvents) {
      return CallOutcome.Failure.invalidResponse(
          "no event of the stream was named " + String.join(" or ", config.chunkEvents), "");
    }
    if (hadEvents && chunks.isEmpty()) {
      return CallOutcome.Failure.invalidResponse(
          "no event of the stream had text at '" + config.chunkText + "'", "");
    }
    return new CallOutcome.Reply(join(chunks), List.of());
  }

  private Json join(List<String> chunks) {
    if (config.chunkText != null || !(isNdjson || (areAllObjects && !chunks.isEmpty()))) {
      return Json.of(TextNode.valueOf(String.join("", chunks)));
    }
    List<Json> values =
        chunks.stream().map(chunk -> Json.trusted(chunk.strip().getBytes(UTF_8))).toList();
    // A body of one line is also a plain JSON answer, and an empty one is an empty answer.
    if (isNdjson && values.size() <= 1 && config.chunkEvents.isEmpty()) {
      return values.isEmpty() ? Json.NULL : values.get(0);
    }
    JsonWriter array = new JsonWriter().startArray();
    values.forEach(array::value);
    return array.endArray().finish();
  }
}
