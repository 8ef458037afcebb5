package dev.lull.connector.gateway.provider;

import static dev.lull.connector.gateway.provider.DeliveryFields.hasText;
import static dev.lull.connector.gateway.provider.DeliveryFields.joined;
import static dev.lull.connector.gateway.provider.DeliveryFields.textAt;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.step.Signal;
import dev.lull.connector.gateway.guard.SignatureVerifier;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.ServerResponse;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The adapter for Slack's Events API. A mention arrives twice, as {@code message} and as {@code
 * app_mention}. Both have the same {@code ts}, by which they are deduplicated.
 */
final class Slack implements ChatProvider {
  private static final Set<String> USER_MESSAGE_SUBTYPES =
      Set.of("", "file_share", "thread_broadcast", "me_message");

  /** Slack's own notices come from these users, and may have nothing else that marks them. */
  private static final Set<String> SLACK_USERS = Set.of("USLACK", "USLACKBOT");

  private static final Pattern NOTICE_SUBTYPE =
      Pattern.compile(
          "(channel|group)_.*|(un)?pinned_item|message_replied|reminder_add|assistant_app_thread|huddle_thread");
  private static final Set<String> OTHER_EVENTS =
      Set.of(
          "url_verification",
          "app_rate_limited",
          "app_home_opened",
          "app_uninstalled",
          "tokens_revoked",
          "assistant_thread_started",
          "assistant_thread_context_changed",
          "file_shared",
          "file_created",
          "file_public",
          "link_shared",
          "member_joined_channel",
          "member_left_channel");

  @Override
  public Optional<SignatureVerifier> signature(AcceptedSecrets secrets) {
    return Optional.of(
        (request, body) -> {
          String time =
              SignatureVerifier.requireRecentSeconds(
                  request.header("X-Slack-Request-Timestamp"), request);
          SignatureVerifier.require(
              secrets.verifyHmacSha256(
                  SignatureVerifier.afterPrefix("v0=", request.header("X-Slack-Signature")),
                  "v0:" + time + ":",
                  body));
          return "";
        });
  }

  @Override
  public ServerResponse acknowledge(JsonNode delivery) {
    return hasText(delivery, "/type", "url_verification")
        ? ServerResponse.text("text/plain", delivery.path("challenge").asText())
        : ChatProvider.super.acknowledge(delivery);
  }

  @Override
  public Set<OptionalKind> optionalKinds() {
    return Set.of(OptionalKind.REACTIONS);
  }

  @Override
  public Stream<DeliveryItem> read(JsonNode delivery) {
    JsonNode event = delivery.path("event");
    return Stream.of(
        switch (event.path("type").asText()) {
          case "message", "app_mention" -> readMessageEvent(delivery, event);
          case "reaction_added", "reaction_removed" -> readReaction(delivery, event);
          default -> SkippedEvent.named(textAt(delivery, "/event/type", "/type"), OTHER_EVENTS);
        });
  }

  private static DeliveryItem readMessageEvent(JsonNode delivery, JsonNode event) {
    return switch (event.path("subtype").asText()) {
      case "message_changed" -> {
        DeliveryItem edit = readMessage(delivery, event.path("message"), Signal.EDIT);
        // Adding a link preview also sends this event, with the text unchanged.
        yield edit instanceof ChatEvent
                && event.at("/message/text").equals(event.at("/previous_message/text"))
            ? SkippedEvent.known("unchanged")
            : edit;
      }
      case "message_deleted" -> {
        JsonNode previous = event.path("previous_message");
        yield previous.isObject() || !event.has("deleted_ts")
            ? readMessage(delivery, previous, Signal.DELETE)
            : ChatEvent.delete(
                origin(delivery, event), textAt(event, "/deleted_ts"), raw(delivery));
      }
      default -> readMessage(delivery, event, null);
    };
  }

  private static DeliveryItem readMessage(
      JsonNode delivery, JsonNode message, @Nullable Signal signal) {
    String subtype = message.path("subtype").asText();
    if (subtype.equals("tombstone")) {
      return SkippedEvent.known("tombstone");
    }
    // Of what the bot sends, only an upload may lack 'bot_id'.
    boolean isUpload = subtype.equals("file_share") || message.has("files");
    if (message.hasNonNull("bot_id")
        || subtype.equals("bot_message")
        || (isUpload && isFromThisBot(delivery, message))) {
      return SkippedEvent.BOT;
    }
    if (SLACK_USERS.contains(message.path("user").asText())
        || NOTICE_SUBTYPE.matcher(subtype).matches()) {
      return SkippedEvent.NOTICE;
    }
    if (!message.isObject() || !USER_MESSAGE_SUBTYPES.contains(subtype)) {
      return SkippedEvent.named(joined("message", textAt(message, "/subtype")), Set.of());
    }
    List<ObjectNode> files =
        message
            .path("files")
            .valueStream()
            .map(
                file ->
                    ChatEvent.attachment(
                        "file",
                        textAt(file, "/id"),
                        textAt(file, "/url_private"),
                        textAt(file, "/mimetype")))
            .toList();
    ChatEvent event =
        ChatEvent.message(
            origin(delivery, message),
            textAt(message, "/ts"),
            textAt(message, "/text"),
            files,
            raw(delivery));
    return signal == null ? event : event.withSignal(signal, textAt(delivery, "/event_id"));
  }

  private static DeliveryItem readReaction(JsonNode delivery, JsonNode event) {
    return isFromThisBot(delivery, event)
        ? SkippedEvent.BOT
        : SkippedEvent.unlessIncluded(
            OptionalKind.REACTIONS,
            () ->
                ChatEvent.ofType(
                    "reaction",
                    origin(delivery, event),
                    textAt(event, "/event_ts"),
                    raw(delivery)));
  }

  private static boolean isFromThisBot(JsonNode delivery, JsonNode message) {
    String user = textAt(message, "/user");
    return user != null
        && delivery
            .path("authorizations")
            .valueStream()
            .anyMatch(
                grant -> grant.path("is_bot").booleanValue() && hasText(grant, "/user_id", user));
  }

  /** The first message of a thread names itself as the thread, but belongs to the channel. */
  private static ChatOrigin origin(JsonNode delivery, JsonNode message) {
    String channel = textAt(delivery, "/event/channel", "/event/item/channel");
    String named = textAt(message, "/thread_ts");
    String thread = named == null || hasText(message, "/ts", named) ? null : named;
    return new ChatOrigin(
        channel == null ? null : joined(channel, thread),
        textAt(message, "/user"),
        textAt(delivery, "/api_app_id"),
        Json.object().put("channel", channel).put("threadTs", thread));
  }

  private static JsonNode raw(JsonNode delivery) {
    return DeliveryFields.without("token", delivery);
  }
}
