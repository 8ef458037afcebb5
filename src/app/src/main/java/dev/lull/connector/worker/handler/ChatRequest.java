package dev.lull.connector.worker.handler;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Builds the body of a chat completions request from a batch, or from a single message. */
final class ChatRequest {
  /** Stands for a message that has neither text nor an attachment, since APIs refuse empty text. */
  private static final String NO_TEXT = "[no text]";

  private ChatRequest() {}

  static Json of(ChatHandlerConfig config, Json record) throws InvalidRecordException {
    JsonNode value = isWorkerResult(record.tree()) ? record.tree().get("value") : record.tree();
    ObjectNode body = Json.object().put("model", config.model);
    ArrayNode messages = body.putArray("messages");
    if (!config.system.isBlank()) {
      add(messages, "system", config.system);
    }
    // Many models' templates demand that the roles alternate, so a question that got no reply is
    // joined to the next one.
    List<String> unanswered = new ArrayList<>();
    for (JsonNode turn : value.path("history")) {
      unanswered.add(orNoText(textOf(turn.path("message"))));
      String reply = textOf(turn.path("reply"));
      if (!reply.isBlank()) {
        add(messages, "user", String.join("\n\n", unanswered));
        add(messages, "assistant", reply);
        unanswered.clear();
      }
    }
    unanswered.add(questionOf(value));
    add(messages, "user", String.join("\n\n", unanswered));
    body.put("stream", config.stream);
    if (config.stream) {
      body.putObject("stream_options").put("include_usage", true);
    }
    body.setAll((ObjectNode) config.params.tree());
    return Json.of(body);
  }

  /** In a chain, the record is the result of the worker that has built the prompt. */
  private static boolean isWorkerResult(JsonNode record) {
    return record.has("value")
        && record.has("performance")
        && !record.has("fullMessage")
        && !record.has("message");
  }

  private static String questionOf(JsonNode value) throws InvalidRecordException {
    if (value.isTextual()) {
      return orNoText(value.textValue());
    }
    if (value.has("fullMessage")) {
      List<JsonNode> messages = new ArrayList<>();
      value.path("messages").forEach(message -> messages.add(message.path("value")));
      return withAttachments(textOf(value.get("fullMessage")), messages);
    }
    if (value.has("message")) {
      return withAttachments(textOf(value.get("message")), List.of(value));
    }
    throw new InvalidRecordException(
        InvalidRecordException.Code.MISSING_FIELD,
        "expected a string, or an object with 'fullMessage' or 'message', found "
            + JsonScalars.describe(value)
            + " without one");
  }

  /**
   * Names each message without text: before the text if it came before all of it, and else after.
   */
  private static String withAttachments(String text, List<JsonNode> messages) {
    List<String> before = new ArrayList<>();
    List<String> after = new ArrayList<>();
    boolean hasTextBegun = false;
    for (JsonNode message : messages) {
      if (!textOf(message.path("message")).isBlank()) {
        hasTextBegun = true;
        continue;
      }
      for (JsonNode attachment : message.path("attachments")) {
        (hasTextBegun ? after : before)
            .add("[" + attachment.path("type").asText("attachment") + "]");
      }
    }
    return orNoText(
        Stream.of(before, List.of(text), after)
            .flatMap(List::stream)
            .filter(part -> !part.isBlank())
            .collect(Collectors.joining("\n")));
  }

  private static String textOf(JsonNode node) {
    return node.isContainerNode() ? Json.of(node).toString() : node.asText("");
  }

  private static String orNoText(String text) {
    return text.isBlank() ? NO_TEXT : text;
  }

  private static void add(ArrayNode messages, String role, String content) {
    messages.addObject().put("role", role).put("content", content);
  }
}
