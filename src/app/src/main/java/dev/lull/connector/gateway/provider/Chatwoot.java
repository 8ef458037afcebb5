package dev.lull.connector.gateway.provider;

import static dev.lull.connector.gateway.provider.DeliveryFields.hasText;
import static dev.lull.connector.gateway.provider.DeliveryFields.joined;
import static dev.lull.connector.gateway.provider.DeliveryFields.scalarAt;
import static dev.lull.connector.gateway.provider.DeliveryFields.textAt;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.connector.gateway.guard.SignatureVerifier;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.HttpErrorException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The adapter for Chatwoot's webhooks and agent bots.
 *
 * @param botUser the user with whose token the bot sends, and whose messages look like an agent's
 */
record Chatwoot(Optional<String> botUser) implements ChatProvider {
  private static final String CONTACT = "/conversation/meta/sender/id";
  private static final Set<String> OTHER_EVENTS =
      Set.of(
          "contact_created",
          "contact_updated",
          "conversation_created",
          "conversation_opened",
          "conversation_resolved",
          "conversation_status_changed",
          "conversation_typing_off",
          "conversation_updated",
          "inbox_created",
          "inbox_updated",
          "webwidget_triggered");

  @Override
  public Optional<SignatureVerifier> signature(AcceptedSecrets secrets) {
    return Optional.of(
        (request, body) -> {
          String time =
              SignatureVerifier.requireRecentSeconds(
                  request.header("X-Chatwoot-Timestamp"), request);
          SignatureVerifier.require(
              secrets.verifyHmacSha256(
                  SignatureVerifier.afterPrefix("sha256=", request.header("X-Chatwoot-Signature")),
                  time + ".",
                  body));
          return "";
        });
  }

  /** Chatwoot retries a delivery to an agent bot after a 429, but not after a 503. */
  @Override
  public HttpErrorException unavailable() {
    return HttpErrorException.retryLater(429, "unavailable", 1000);
  }

  @Override
  public boolean reportsOperators() {
    return true;
  }

  @Override
  public Stream<DeliveryItem> read(JsonNode event) {
    return Stream.of(
        switch (event.path("event").asText()) {
          case "message_created" -> readCreated(event);
          case "message_updated" -> readUpdated(event);
          case "conversation_typing_on" -> readTyping(event);
          default -> SkippedEvent.named(textAt(event, "/event"), OTHER_EVENTS);
        });
  }

  private static DeliveryItem readTyping(JsonNode event) {
    if (hasText(event, "/user/type", "agent_bot")) {
      return SkippedEvent.BOT;
    }
    return hasText(event, "/user/type", "user") || event.path("is_private").booleanValue()
        ? SkippedEvent.OPERATOR_ACTIVITY
        : ChatEvent.typing(origin(event, "/user/id"), event);
  }

  private DeliveryItem readCreated(JsonNode event) {
    if (event.path("private").booleanValue()) {
      return SkippedEvent.known("private_note");
    }
    if (hasText(event, "/message_type", "outgoing")) {
      return isFromOperator(event)
          ? SkippedEvent.operatorAnswer(origin(event, CONTACT), textAt(event, "/id"))
          : SkippedEvent.BOT;
    }
    if (!hasText(event, "/message_type", "incoming")) {
      return SkippedEvent.NOTICE;
    }
    List<ObjectNode> attachments =
        event
            .path("attachments")
            .valueStream()
            .map(
                file ->
                    ChatEvent.attachment(
                        textAt(file, "/file_type"),
                        textAt(file, "/id"),
                        textAt(file, "/data_url"),
                        null))
            .toList();
    return ChatEvent.message(
        origin(event, "/sender/id"),
        textAt(event, "/id"),
        textAt(event, "/content"),
        attachments,
        event);
  }

  /** An {@code external_echo} is an answer from the channel's own phone app. */
  private boolean isFromOperator(JsonNode message) {
    JsonNode attributes = message.path("content_attributes");
    return (hasText(message, "/sender/type", "user")
            || attributes.path("external_echo").booleanValue())
        && botUser.filter(user -> hasText(message, "/sender/id", user)).isEmpty()
        && !attributes.hasNonNull("automation_rule_id")
        && !message.path("additional_attributes").hasNonNull("campaign_id");
  }

  /**
   * A customer's choice or form arrives as an update of the bot's question. Every later update of
   * that message repeats it, so the answer itself is part of the delivery id.
   */
  private static DeliveryItem readUpdated(JsonNode event) {
    String id = textAt(event, "/id");
    JsonNode attributes = event.path("content_attributes");
    if (attributes.path("deleted").booleanValue() && hasText(event, "/message_type", "incoming")) {
      return ChatEvent.delete(origin(event, "/sender/id"), id, event);
    }
    String answer = submittedText(attributes);
    return answer == null
        ? SkippedEvent.known("message_updated")
        : ChatEvent.message(origin(event, CONTACT), id, answer, List.of(), event)
            .withDeliveryId(joined(id, answer));
  }

  /** One line for each choice, field of a form, or part of a rating. Null if there is none. */
  private static @Nullable String submittedText(JsonNode attributes) {
    JsonNode values = attributes.path("submitted_values");
    Stream<String> lines =
        values.isArray()
            ? values.valueStream().map(Chatwoot::submittedLine)
            : values
                .path("csat_survey_response")
                .propertyStream()
                .map(field -> labelled(field.getKey(), field.getValue()));
    return JsonScalars.id(
        Stream.concat(lines, Stream.of(labelled("email", attributes.path("submitted_email"))))
            .filter(line -> !line.isEmpty())
            .collect(Collectors.joining("\n")));
  }

  private static String submittedLine(JsonNode value) {
    return value.has("name")
        ? labelled(value.path("name").asText(), value.path("value"))
        : requireNonNullElse(textAt(value, "/title", "/value"), "");
  }

  private static String labelled(String name, JsonNode value) {
    String text = value.isContainerNode() ? value.toString() : value.asText("");
    return text.isEmpty() ? "" : name + ": " + text;
  }

  /** A typing event has no {@code account} of its own, but its parts name one. */
  private static ChatOrigin origin(JsonNode event, String sender) {
    ObjectNode replyTo = Json.object();
    replyTo.set(
        "accountId",
        scalarAt(
            event,
            "/account/id",
            "/conversation/account_id",
            "/conversation/account/id",
            "/user/account/id",
            "/conversation/messages/0/account_id"));
    replyTo.set("conversationId", scalarAt(event, "/conversation/id"));
    return new ChatOrigin(
        textAt(replyTo, "/conversationId"),
        textAt(event, sender, CONTACT),
        textAt(replyTo, "/accountId"),
        replyTo);
  }
}
