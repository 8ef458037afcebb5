package dev.lull.connector.gateway.provider;

import static dev.lull.connector.gateway.provider.DeliveryFields.fieldNames;
import static dev.lull.connector.gateway.provider.DeliveryFields.joined;
import static dev.lull.connector.gateway.provider.DeliveryFields.scalarAt;
import static dev.lull.connector.gateway.provider.DeliveryFields.textAt;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.step.Signal;
import dev.lull.connector.gateway.guard.SignatureVerifier;
import dev.lull.infra.http.AcceptedSecrets;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The adapter for the Telegram Bot API. An edit has the same message id as the original, so
 * deliveries are deduplicated by {@code update_id}.
 */
final class Telegram implements ChatProvider {

  private static final List<String> MEDIA =
      List.of(
          "photo",
          "animation",
          "video",
          "video_note",
          "voice",
          "audio",
          "document",
          "sticker",
          "location",
          "contact",
          "poll",
          "dice",
          "story",
          "paid_media",
          "checklist",
          "game",
          "invoice",
          "successful_payment",
          "refunded_payment",
          "users_shared",
          "chat_shared",
          "passport_data");
  private static final Pattern READ_UPDATE =
      Pattern.compile(
          "(edited_)?(message|channel_post|business_message)|deleted_business_messages|message_reaction|(callback|pre_checkout|shipping)_query");
  private static final Set<String> OTHER_UPDATES =
      Set.of(
          "business_connection",
          "message_reaction_count",
          "inline_query",
          "chosen_inline_result",
          "purchased_paid_media",
          "poll",
          "poll_answer",
          "my_chat_member",
          "chat_member",
          "chat_join_request",
          "chat_boost",
          "removed_chat_boost");

  /** The fields that mark a service notice, such as a member joining. */
  private static final Pattern NOTICE_FIELD =
      Pattern.compile(
          "(new|left|delete)_chat_.*|.*_chat_created|migrate_.*|pinned_message|(general_)?forum_topic_.*"
              + "|video_chat_.*|giveaway.*|boost_added|write_access_allowed|connected_website"
              + "|chat_background_set|message_auto_delete_timer_changed|proximity_alert_triggered");

  @Override
  public Optional<SignatureVerifier> signature(AcceptedSecrets secrets) {
    return Optional.of(
        (request, body) -> {
          SignatureVerifier.require(
              secrets.contains(request.header("X-Telegram-Bot-Api-Secret-Token")));
          return "";
        });
  }

  @Override
  public Set<OptionalKind> optionalKinds() {
    return Set.of(OptionalKind.REACTIONS, OptionalKind.CHECKOUTS);
  }

  @Override
  public boolean reportsOperators() {
    return true;
  }

  @Override
  public Stream<DeliveryItem> read(JsonNode update) {
    // An update has one object, whose name is its kind. A relay may have added fields of its own.
    String kind =
        fieldNames(update)
            .filter(name -> update.get(name).isObject())
            .min(Comparator.comparing(name -> !READ_UPDATE.matcher(name).matches()))
            .orElse(null);
    if (kind == null) {
      return Stream.of(SkippedEvent.named(null, OTHER_UPDATES));
    }
    JsonNode body = update.path(kind);
    if (kind.equals("deleted_business_messages")) {
      ChatOrigin origin = origin(body, textAt(body, "/chat/id"));
      return body.path("message_ids")
          .valueStream()
          .map(id -> ChatEvent.delete(origin, textAt(id, ""), update));
    }
    return Stream.of(
        switch (kind) {
          case "message", "channel_post", "business_message" -> message(update, body, null);
          case "edited_message", "edited_channel_post", "edited_business_message" ->
              message(update, body, Signal.EDIT);
          case "callback_query" -> buttonPress(update, body);
          case "message_reaction" ->
              SkippedEvent.unlessIncluded(OptionalKind.REACTIONS, () -> reaction(update, body));
          case "pre_checkout_query", "shipping_query" ->
              SkippedEvent.unlessIncluded(
                  OptionalKind.CHECKOUTS,
                  () ->
                      ChatEvent.ofType(kind, privateChat(body), textAt(body, "/id"), update)
                          .withDeliveryId(updateId(update)));
          default -> SkippedEvent.named(kind, OTHER_UPDATES);
        });
  }

  private static DeliveryItem message(JsonNode update, JsonNode message, @Nullable Signal signal) {
    // With 'sender_chat', 'from' is only a stand-in, which may be marked as a bot.
    boolean isFromChat = message.has("sender_chat");
    if ((message.at("/from/is_bot").booleanValue() && !isFromChat)
        || message.has("sender_business_bot")) {
      return SkippedEvent.BOT;
    }
    String text = textAt(message, "/text", "/caption", "/web_app_data/data");
    List<ObjectNode> attachments =
        MEDIA.stream()
            .filter(message::has)
            .limit(1)
            .map(type -> attachment(type, message.get(type)))
            .toList();
    if (text == null && attachments.isEmpty()) {
      return withoutContent(message);
    }
    String author = textAt(message, "/sender_chat/id", "/from/id");
    String customer =
        textAt(
            message,
            message.has("business_connection_id") ? "/chat/id" : "/direct_messages_topic/user/id");
    if (customer != null && author != null && !author.equals(customer)) {
      if (message.path("is_from_offline").booleanValue()) {
        return SkippedEvent.BOT;
      }
      // What is sent in a channel's name may come from a person or from a bot.
      return signal != null || isFromChat
          ? SkippedEvent.OPERATOR_ACTIVITY
          : SkippedEvent.operatorAnswer(origin(message, customer), updateId(update));
    }
    return ChatEvent.message(
            origin(message, author), textAt(message, "/message_id"), text, attachments, update)
        .withSignal(signal, updateId(update));
  }

  /** Telegram puts the field that says what a message is after those that every message has. */
  private static SkippedEvent withoutContent(JsonNode message) {
    return fieldNames(message).anyMatch(NOTICE_FIELD.asMatchPredicate())
        ? SkippedEvent.NOTICE
        : SkippedEvent.named(
            joined("message", fieldNames(message).reduce((earlier, later) -> later).orElse(null)),
            Set.of());
  }

  /** The query's {@code message} is the bot's own, and says only where the button was. */
  private static ChatEvent buttonPress(JsonNode update, JsonNode query) {
    ChatOrigin origin =
        query.path("message").has("chat")
            ? origin(query.path("message"), textAt(query, "/from/id"))
            : privateChat(query);
    return ChatEvent.message(
            origin,
            textAt(query, "/id"),
            textAt(query, "/data", "/game_short_name"),
            List.of(),
            update)
        .withDeliveryId(updateId(update));
  }

  /** A reaction has no id of its own, and its {@code message_id} is that of another message. */
  private static ChatEvent reaction(JsonNode update, JsonNode reaction) {
    ChatOrigin origin = origin(reaction, textAt(reaction, "/user/id", "/actor_chat/id"));
    return ChatEvent.ofType("reaction", origin, joined("reaction", updateId(update)), update)
        .withDeliveryId(updateId(update));
  }

  /**
   * A chat's id is not enough for a conversation. The topics of a forum share one, as do the
   * readers who write to a channel, and a person's chats with the bot and with a business.
   */
  private static ChatOrigin origin(JsonNode message, @Nullable String sender) {
    String chat = textAt(message, "/chat/id");
    String business = textAt(message, "/business_connection_id");
    JsonNode reader = scalarAt(message, "/direct_messages_topic/topic_id");
    JsonNode thread =
        reader == null && message.path("is_topic_message").booleanValue()
            ? scalarAt(message, "/message_thread_id")
            : null;
    ObjectNode replyTo = Json.object();
    replyTo.set("chatId", scalarAt(message, "/chat/id"));
    replyTo.set("threadId", thread);
    replyTo.put("businessConnectionId", business);
    replyTo.set("directMessagesTopicId", reader);
    String topic = textAt(replyTo, "/directMessagesTopicId", "/threadId");
    return new ChatOrigin(
        chat == null ? null : joined(business, chat, topic), sender, null, replyTo);
  }

  /**
   * A query that names no chat belongs to its sender's chat with the bot, which has the same id.
   */
  private static ChatOrigin privateChat(JsonNode query) {
    String user = textAt(query, "/from/id");
    return new ChatOrigin(
        user, user, null, Json.object().set("chatId", scalarAt(query, "/from/id")));
  }

  private static @Nullable String updateId(JsonNode update) {
    return textAt(update, "/update_id");
  }

  /** A photo comes as a list of sizes, of which the last is the largest. */
  private static ObjectNode attachment(String type, JsonNode media) {
    JsonNode file = media.isArray() ? media.path(media.size() - 1) : media;
    return ChatEvent.attachment(
        type,
        textAt(file, "/file_id", "/telegram_payment_charge_id"),
        null,
        textAt(file, "/mime_type"));
  }
}
