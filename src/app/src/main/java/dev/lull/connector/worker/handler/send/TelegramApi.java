package dev.lull.connector.worker.handler.send;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.connector.worker.handler.BufferedResponse;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import java.net.http.HttpRequest;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Telegram's Bot API. The token is part of each URL, so no URL may be logged. */
final class TelegramApi implements ProviderApi {
  private final String base;

  TelegramApi(@Nullable String url, String token) {
    this.base = Objects.requireNonNullElse(url, "https://api.telegram.org") + "/bot" + token;
  }

  @Override
  public int maxLength() {
    return 4096;
  }

  @Override
  public HttpRequest message(ReplyAddress to, String text) throws InvalidRecordException {
    ObjectNode body = chatOf(to).put("text", text);
    to.copy("directMessagesTopicId", body, "direct_messages_topic_id");
    return ProviderApi.postJson(base + "/sendMessage", body).build();
  }

  @Override
  public String idPointer() {
    return "/result/message_id";
  }

  @Override
  public Optional<Failure> failureOf(BufferedResponse response, int attempt) {
    long seconds =
        JsonScalars.wholeNumber(response.json().at("/parameters/retry_after"), 0, Integer.MAX_VALUE)
            .orElse(0);
    return ProviderApi.super
        .failureOf(response, attempt)
        .map(failure -> failure.waitingAtLeast(seconds * 1000));
  }

  /** A group gets a new id when it becomes a supergroup. */
  @Override
  public Optional<ReplyAddress> movedTo(ReplyAddress from, BufferedResponse response) {
    JsonNode chat = response.json().at("/parameters/migrate_to_chat_id");
    return response.status() == 400 && chat.isNumber()
        ? Optional.of(new ReplyAddress(from.fields().<ObjectNode>deepCopy().set("chatId", chat)))
        : Optional.empty();
  }

  @Override
  public Optional<HttpRequest> typing(ReplyAddress to) throws InvalidRecordException {
    return to.has("directMessagesTopicId")
        ? Optional.empty()
        : Optional.of(
            ProviderApi.postJson(base + "/sendChatAction", chatOf(to).put("action", "typing"))
                .build());
  }

  @Override
  public long typingInterval() {
    return 4000;
  }

  private static ObjectNode chatOf(ReplyAddress to) throws InvalidRecordException {
    ObjectNode body = Json.object().set("chat_id", to.id("chatId"));
    to.copy("threadId", body, "message_thread_id");
    to.copy("businessConnectionId", body, "business_connection_id");
    return body;
  }
}
