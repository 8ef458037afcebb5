package dev.lull.connector.gateway.provider;

import static dev.lull.connector.gateway.provider.DeliveryFields.hasText;
import static dev.lull.connector.gateway.provider.DeliveryFields.joined;
import static dev.lull.connector.gateway.provider.DeliveryFields.textAt;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Signal;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads the events of Twilio Conversations, which share only their signature with Messaging. */
final class TwilioConversations {
  private static final int MAX_MEDIA_DEPTH = 8;

  /** A name without the past tense is the call that Twilio makes before it acts. */
  private static final Pattern OTHER_EVENT =
      Pattern.compile(
          "on(Message|Conversation|Participant|User)(Add(ed)?|Updated?|Removed?)|onConversationStateUpdated");

  private TwilioConversations() {}

  static boolean isEvent(JsonNode form) {
    return form.path("EventType").asText().startsWith("on");
  }

  static DeliveryItem read(JsonNode form) {
    String type = form.path("EventType").asText();
    return switch (type) {
      case "onMessageAdded" -> readMessage(form, null);
      case "onMessageUpdated" -> readMessage(form, Signal.EDIT);
      case "onMessageRemoved" -> readMessage(form, Signal.DELETE);
      case "onDeliveryUpdated" ->
          hasText(form, "/Status", "failed") || hasText(form, "/Status", "undelivered")
              ? SkippedEvent.FAILED_SEND
              : SkippedEvent.RECEIPT;
      default -> new SkippedEvent(type, OTHER_EVENT.matcher(type).matches(), null);
    };
  }

  private static DeliveryItem readMessage(JsonNode form, @Nullable Signal signal) {
    if (hasText(form, "/Source", "API") || hasText(form, "/Author", "system")) {
      return SkippedEvent.BOT;
    }
    String id = textAt(form, "/MessageSid");
    String text = textAt(form, "/Body");
    String conversation = textAt(form, "/ConversationSid");
    String account = textAt(form, "/AccountSid");
    ObjectNode replyTo =
        Json.object()
            .put("accountSid", account)
            .put("chatServiceSid", textAt(form, "/ChatServiceSid"))
            .put("conversationSid", conversation)
            .put("messageId", id);
    ChatEvent event =
        ChatEvent.message(
            new ChatOrigin(conversation, textAt(form, "/Author"), account, replyTo),
            id,
            text,
            media(form),
            form);
    return signal == null
        ? event
        : event.withSignal(signal, joined(id, textAt(form, "/DateUpdated"), text));
  }

  /** {@code Media} is a JSON array inside the form's field. */
  private static List<ObjectNode> media(JsonNode form) {
    String media = textAt(form, "/Media");
    if (media == null) {
      return List.of();
    }
    try {
      return Json.parse(media.getBytes(UTF_8), MAX_MEDIA_DEPTH)
          .tree()
          .valueStream()
          .map(
              file ->
                  ChatEvent.attachment(
                      "media", textAt(file, "/Sid"), null, textAt(file, "/ContentType")))
          .toList();
    } catch (InvalidRecordException notJson) {
      return List.of(ChatEvent.attachment("media", null, null, null));
    }
  }
}
