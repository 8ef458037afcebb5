package dev.lull.connector.worker.handler;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The streams of model APIs that have a last event, so that Lull can tell when one stops early. */
enum StreamFormat {
  CHAT_COMPLETIONS("a finish_reason or [DONE]"),
  OPENAI_RESPONSES("response.completed"),
  ANTHROPIC_MESSAGES("message_stop"),
  OLLAMA("\"done\": true");

  /** Names the last event in an error message. */
  final String end;

  StreamFormat(String end) {
    this.end = end;
  }

  /** Returns the format that only this event's shape belongs to, if there is one. */
  static @Nullable StreamFormat of(StreamEvent event) {
    JsonNode fields = event.fields();
    if (fields.at("/choices/0/delta").isObject()
        || fields.path("object").asText().matches("chat\\.completion\\.chunk|text_completion")) {
      return CHAT_COMPLETIONS;
    }
    if (Stream.of(event.name(), event.type())
        .anyMatch(name -> name.matches("response\\.(created|in_progress|output_.+)"))) {
      return OPENAI_RESPONSES;
    }
    if (event.isNamed("content_block_delta")
        || (event.isNamed("message_start") && fields.path("message").isObject())) {
      return ANTHROPIC_MESSAGES;
    }
    return fields.path("done").isBoolean()
            && (fields.at("/message/content").isTextual() || fields.path("response").isTextual())
        ? OLLAMA
        : null;
  }

  /** Whether the event reports a failure, in the manner of any of the formats. */
  static boolean isFailure(StreamEvent event) {
    return event.isNamed("error")
        || event.isNamed("response.failed")
        || isSet(event.fields().path("error"))
        || finishReason(event.fields()).matches("error|abort");
  }

  /**
   * Many servers write every field in every event, with an empty value where there is no error. An
   * object, even an empty one, is an error.
   */
  private static boolean isSet(JsonNode error) {
    return error.isObject()
        || (error.isArray() ? !error.isEmpty() : !error.asText("").matches("|false|0"));
  }

  /** Returns why a chat completion has ended, or an empty string if it has not. */
  static String finishReason(JsonNode completion) {
    return completion.at("/choices/0/finish_reason").asText("");
  }

  /** An answer that reached the caller's own token limit has ended, and has not failed. */
  boolean isEnd(StreamEvent event) {
    return switch (this) {
      case CHAT_COMPLETIONS -> event.isDoneMarker() || !finishReason(event.fields()).isEmpty();
      case OPENAI_RESPONSES ->
          event.isNamed("response.completed") || event.isNamed("response.incomplete");
      case ANTHROPIC_MESSAGES -> event.isNamed("message_stop");
      case OLLAMA -> event.fields().path("done").booleanValue();
    };
  }
}
