package dev.lull.connector.gateway.provider;

import static dev.lull.connector.gateway.provider.DeliveryFields.hasText;
import static dev.lull.connector.gateway.provider.DeliveryFields.textAt;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.step.Signal;
import dev.lull.connector.gateway.guard.SignatureSchemes;
import dev.lull.connector.gateway.guard.SignatureVerifier;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.http.ServerResponse;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The adapter for the WhatsApp Cloud API. One delivery may contain messages from many users. */
record WhatsApp(AcceptedSecrets verifyToken) implements ChatProvider {
  private static final int MAX_CONTACTS = 1000;
  private static final Set<String> TEXT_TYPES = Set.of("text", "button", "interactive");
  private static final Set<String> AMENDMENT_TYPES = Set.of("edit", "revoke", "reaction");
  private static final Set<String> OTHER_FIELDS =
      Set.of(
          "account_alerts",
          "account_review_update",
          "account_update",
          "business_capability_update",
          "calls",
          "flows",
          "history",
          "message_template_quality_update",
          "message_template_status_update",
          "phone_number_name_update",
          "phone_number_quality_update",
          "security",
          "smb_app_state_sync",
          "template_category_update",
          "user_preferences");

  @Override
  public Optional<SignatureVerifier> signature(AcceptedSecrets secrets) {
    return Optional.of(SignatureSchemes.github(secrets));
  }

  @Override
  public Optional<Function<RequestHead, ServerResponse>> handshake() {
    return Optional.of(
        request -> {
          if (!request.parameter("hub.mode").equals(Optional.of("subscribe"))
              || !verifyToken.contains(request.parameter("hub.verify_token").orElse(""))) {
            throw new HttpErrorException(403, "invalid_token");
          }
          return ServerResponse.text("text/plain", request.parameter("hub.challenge").orElse(""));
        });
  }

  @Override
  public Set<OptionalKind> optionalKinds() {
    return Set.of(OptionalKind.REACTIONS, OptionalKind.NOTICES);
  }

  @Override
  public boolean reportsOperators() {
    return true;
  }

  @Override
  public Stream<DeliveryItem> read(JsonNode delivery) {
    return delivery
        .path("entry")
        .valueStream()
        .flatMap(entry -> entry.path("changes").valueStream())
        .flatMap(WhatsApp::readChange);
  }

  private static Stream<DeliveryItem> readChange(JsonNode change) {
    JsonNode value = change.path("value");
    // The messages under 'history' are old ones, which the Business app shares when it is linked.
    if (hasText(change, "/field", "history")
        || Stream.of("messages", "message_echoes", "statuses", "errors")
            .allMatch(list -> value.path(list).isEmpty())) {
      return Stream.of(SkippedEvent.named(textAt(change, "/field"), OTHER_FIELDS));
    }
    return Stream.<Stream<DeliveryItem>>of(
            value.path("messages").valueStream().map(message -> readMessage(message, value)),
            value.path("message_echoes").valueStream().map(echo -> readEcho(echo, value)),
            value.path("statuses").valueStream().map(WhatsApp::readStatus),
            value.path("errors").valueStream().map(error -> SkippedEvent.known("error")))
        .reduce(Stream.empty(), Stream::concat);
  }

  private static DeliveryItem readStatus(JsonNode status) {
    return hasText(status, "/status", "failed") ? SkippedEvent.FAILED_SEND : SkippedEvent.RECEIPT;
  }

  /** An echo is what a person sent from the Business app. What the API sends has no echo. */
  private static DeliveryItem readEcho(JsonNode echo, JsonNode value) {
    return AMENDMENT_TYPES.contains(echo.path("type").asText())
        ? SkippedEvent.OPERATOR_ACTIVITY
        : SkippedEvent.operatorAnswer(origin(echo, "/to", null, value), textAt(echo, "/id"));
  }

  private static DeliveryItem readMessage(JsonNode message, JsonNode value) {
    String id = textAt(message, "/id");
    Supplier<ChatEvent> asMessage = () -> event(message, id, message, value);
    return switch (message.path("type").asText()) {
      case "reaction" -> SkippedEvent.unlessIncluded(OptionalKind.REACTIONS, asMessage);
      case "system" -> SkippedEvent.unlessIncluded(OptionalKind.NOTICES, asMessage);
      case "edit" ->
          event(
                  message,
                  textAt(message, "/edit/original_message_id"),
                  message.at("/edit/message"),
                  value)
              .withSignal(Signal.EDIT, id);
      case "revoke" -> {
        String target = textAt(message, "/revoke/original_message_id");
        yield ChatEvent.delete(
            origin(message, "/from", target, value), target, raw(message, value));
      }
      default -> asMessage.get();
    };
  }

  /** {@code typed} has the type and the content. For an edit it is nested in the message. */
  private static ChatEvent event(
      JsonNode message, @Nullable String id, JsonNode typed, JsonNode value) {
    String type = typed.path("type").asText();
    JsonNode content = typed.path(type);
    String text =
        textAt(
            content,
            "/body",
            "/caption",
            "/text",
            "/button_reply/title",
            "/list_reply/title",
            "/nfm_reply/response_json");
    return ChatEvent.message(
        origin(message, "/from", id, value),
        id,
        text,
        TEXT_TYPES.contains(type) && (text != null || type.equals("text"))
            ? List.of()
            : List.of(
                ChatEvent.attachment(
                    type,
                    textAt(content, "/id"),
                    textAt(content, "/url"),
                    textAt(content, "/mime_type"))),
        raw(message, value));
  }

  /**
   * {@code side} points to the customer's number. Someone with a username may have only a user id.
   */
  private static ChatOrigin origin(
      JsonNode message, String side, @Nullable String messageId, JsonNode value) {
    String customer = textAt(message, side, side + "_user_id");
    String group = textAt(message, "/group_id");
    String account = textAt(value, "/metadata/phone_number_id");
    ObjectNode replyTo = Json.object().put("phoneNumberId", account);
    if (group != null) {
      replyTo.put("groupId", group);
    } else {
      replyTo.put(textAt(message, side) != null ? "to" : "userId", customer);
    }
    return new ChatOrigin(
        group != null ? group : customer, customer, account, replyTo.put("messageId", messageId));
  }

  /** Only this message and its sender, because other users' data must not leak into its record. */
  private static JsonNode raw(JsonNode message, JsonNode value) {
    String sender = textAt(message, "/from", "/from_user_id");
    ObjectNode raw = Json.object().set("metadata", value.get("metadata"));
    value
        .path("contacts")
        .valueStream()
        .limit(MAX_CONTACTS)
        .filter(
            contact ->
                sender != null
                    && sender.equals(textAt(contact, message.has("from") ? "/wa_id" : "/user_id")))
        .limit(1)
        .forEach(raw.putArray("contacts")::add);
    raw.putArray("messages").add(message);
    return raw;
  }
}
