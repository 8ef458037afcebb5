package dev.lull.handler;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.fault.Refusal;
import dev.lull.json.FieldPath;
import dev.lull.json.Json;
import dev.lull.json.JsonWriter;
import dev.lull.json.Utf8;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;

/** Reads server-sent events, hands on each one's data, and puts the whole reply together. */
final class EventStream {
  /** How OpenAI's API, and those that copy it, end a stream. */
  private static final String END = "[DONE]";

  private final HttpPlan plan;
  private final BiConsumer<String, Integer> onChunk;
  private final ByteArrayOutputStream line = new ByteArrayOutputStream();
  private final List<String> data = new ArrayList<>();
  private final List<String> chunks = new ArrayList<>();
  private boolean afterReturn;

  EventStream(HttpPlan plan, BiConsumer<String, Integer> onChunk) {
    this.plan = plan;
    this.onChunk = onChunk;
  }

  void read(byte[] bytes) {
    for (byte next : bytes) {
      if (next == '\r' || (next == '\n' && !afterReturn)) {
        endLine();
      } else if (next != '\n') {
        line.write(next);
      }
      afterReturn = next == '\r';
    }
  }

  /** The chunks as one text, or as an array where each is a JSON object. */
  Json whole() {
    // A browser drops a last event that lacks its blank line. Here it would be part of the reply.
    endLine();
    endLine();
    List<Json> objects =
        chunks.stream()
            .map(this::objectIn)
            .takeWhile(Optional::isPresent)
            .map(Optional::get)
            .toList();
    if (plan.chunkText != null || objects.isEmpty() || objects.size() < chunks.size()) {
      return Json.of(TextNode.valueOf(String.join("", chunks)));
    }
    JsonWriter array = new JsonWriter().startArray();
    objects.forEach(array::value);
    return array.endArray().finish();
  }

  private void endLine() {
    String text = new String(Utf8.withoutBom(line.toByteArray()), UTF_8);
    line.reset();
    if (text.equals("data") || text.startsWith("data:")) {
      data.add(text.substring(Math.min(text.length(), text.startsWith("data: ") ? 6 : 5)));
    } else if (text.isEmpty() && !data.isEmpty()) {
      String chunk = chunkOf(String.join("\n", data));
      data.clear();
      if (!chunk.isEmpty()) {
        onChunk.accept(chunk, chunks.size());
        chunks.add(chunk);
      }
    }
  }

  private String chunkOf(String event) {
    FieldPath path = plan.chunkText;
    if (path == null) {
      return event.equals(END) ? "" : event;
    }
    return objectIn(event).map(object -> path.find(object)).map(Json::text).orElse("");
  }

  private Optional<Json> objectIn(String event) {
    try {
      return event.stripLeading().startsWith("{")
          ? Optional.of(Json.parse(event.getBytes(UTF_8), plan.nesting - 1))
          : Optional.empty();
    } catch (Refusal notJson) {
      return Optional.empty();
    }
  }
}
