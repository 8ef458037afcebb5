package dev.lull.connector.gateway.provider;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.step.Signal;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One user action, such as a message, an edit or typing, in the form that all providers share. Each
 * event becomes one record.
 *
 * @param signal null for an ordinary message
 * @param deliveryId the id for deduplication, which is the same in every redelivery; null if a
 *     duplicate is harmless
 */
record ChatEvent(
    ChatOrigin origin, @Nullable Signal signal, @Nullable String deliveryId, ObjectNode content)
    implements DeliveryItem {
  static ChatEvent message(
      ChatOrigin origin,
      @Nullable String id,
      @Nullable String text,
      List<ObjectNode> attachments,
      JsonNode raw) {
    ObjectNode content = Json.object().put("id", id).put("message", text);
    content.putArray("attachments").addAll(attachments);
    return new ChatEvent(origin, null, id, content.set("raw", raw));
  }

  /** A message that has no text, and whose one attachment says what it is. */
  static ChatEvent ofType(String type, ChatOrigin origin, @Nullable String id, JsonNode raw) {
    return message(origin, id, null, List.of(attachment(type, null, null, null)), raw);
  }

  static ChatEvent typing(ChatOrigin origin, JsonNode raw) {
    return message(origin, null, null, List.of(), raw).withSignal(Signal.TYPING, null);
  }

  static ChatEvent delete(ChatOrigin origin, @Nullable String id, JsonNode raw) {
    return message(origin, id, null, List.of(), raw).withSignal(Signal.DELETE, null);
  }

  ChatEvent withSignal(@Nullable Signal kind, @Nullable String deliveryId) {
    return new ChatEvent(origin, kind, deliveryId, content);
  }

  ChatEvent withDeliveryId(@Nullable String deliveryId) {
    return withSignal(signal, deliveryId);
  }

  static ObjectNode attachment(
      @Nullable String type, @Nullable String id, @Nullable String url, @Nullable String mimeType) {
    ObjectNode attachment =
        Json.object().put("type", type).put("id", id).put("url", url).put("mimeType", mimeType);
    attachment.removeNulls();
    return attachment;
  }
}
