package dev.lull.connector.gateway.provider;

import static dev.lull.connector.gateway.provider.DeliveryFields.hasText;
import static dev.lull.connector.gateway.provider.DeliveryFields.joined;
import static dev.lull.connector.gateway.provider.DeliveryFields.textAt;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.step.Signal;
import dev.lull.connector.gateway.guard.SignatureVerifier;
import dev.lull.infra.http.AcceptedSecrets;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The adapter for the Evolution API. A delivery may contain the instance's live API token, which is
 * removed before the record is written.
 */
final class Evolution implements ChatProvider {
  private static final String LID = "@lid";
  private static final String PHONE = "@s.whatsapp.net";
  private static final SkippedEvent STATUS_UPDATE = SkippedEvent.known("status_broadcast");
  private static final SkippedEvent PROTOCOL_TRAFFIC = SkippedEvent.known("protocol");
  private static final Set<String> TYPING_PRESENCES = Set.of("composing", "recording");
  private static final Set<String> OTHER_EVENTS =
      Set.of(
          "application.startup",
          "call",
          "chats.delete",
          "chats.set",
          "chats.update",
          "chats.upsert",
          "connection.update",
          "contacts.set",
          "contacts.update",
          "contacts.upsert",
          "group-participants.update",
          "groups.update",
          "groups.upsert",
          "labels.association",
          "labels.edit",
          "logout.instance",
          "messages.set",
          "qrcode.updated",
          "remove.instance",
          "send.message.update",
          "status.instance");

  /** A message's chat as it was delivered, and the chat and sender in the form that keys use. */
  private record Address(
      @Nullable String remoteJid, @Nullable String chat, @Nullable String sender) {}

  /** The phone form of each {@code @lid} id, for the events that have only the latter. */
  private final RecentEntries<String> phoneByLid = new RecentEntries<>();

  /** The customers' messages by id, for the edits and deletes that do not name their chat. */
  private final RecentEntries<Address> received = new RecentEntries<>();

  /** The ids of what the API has sent, in case it is also reported as a new message. */
  private final RecentEntries<Boolean> sent = new RecentEntries<>();

  @Override
  public Optional<SignatureVerifier> signature(AcceptedSecrets secrets) {
    return Optional.empty();
  }

  @Override
  public boolean appendsEventToPath() {
    return true;
  }

  @Override
  public Set<OptionalKind> optionalKinds() {
    return Set.of(OptionalKind.REACTIONS);
  }

  @Override
  public boolean reportsOperators() {
    return true;
  }

  @Override
  public Stream<DeliveryItem> read(JsonNode delivery) {
    JsonNode all = delivery.path("data");
    Stream<JsonNode> each = all.isArray() ? all.valueStream() : Stream.of(all);
    return switch (delivery.path("event").asText()) {
      case "messages.upsert" -> each.map(data -> readMessage(delivery, data));
      case "messages.edited" -> each.map(data -> readEdit(delivery, data));
      case "messages.delete" -> each.map(data -> readDelete(delivery, data));
      case "presence.update" -> each.map(data -> readPresence(delivery, data));
      case "send.message" -> each.map(data -> readOwnSend(delivery, data));
      case "messages.update" -> Stream.of(SkippedEvent.RECEIPT);
      default -> Stream.of(SkippedEvent.named(textAt(delivery, "/event"), OTHER_EVENTS));
    };
  }

  private DeliveryItem readMessage(JsonNode delivery, JsonNode data) {
    JsonNode key = data.path("key");
    if (isStatusUpdate(key)) {
      return STATUS_UPDATE;
    }
    EvolutionContent content = EvolutionContent.of(data.path("message"));
    if (content.isProtocolTraffic()) {
      return PROTOCOL_TRAFFIC;
    }
    String id = textAt(key, "/id");
    Address address = addressIn(delivery, key);
    ChatOrigin origin = origin(delivery, address);
    if (key.path("fromMe").booleanValue()) {
      if (sent.get(scoped(delivery, id)) != null) {
        return SkippedEvent.BOT;
      }
      return content.isReaction()
          ? SkippedEvent.OPERATOR_ACTIVITY
          : SkippedEvent.operatorAnswer(origin, id);
    }
    if (id != null) {
      received.put(scoped(delivery, id), address);
    }
    Supplier<ChatEvent> message =
        () ->
            ChatEvent.message(
                origin, id, content.text(), content.attachments(), raw(delivery, data));
    return content.isReaction()
        ? SkippedEvent.unlessIncluded(OptionalKind.REACTIONS, message)
        : message.get();
  }

  /** Evolution sends this event for every protocol message, and only some of them are edits. */
  private DeliveryItem readEdit(JsonNode delivery, JsonNode data) {
    if (!data.path("editedMessage").isObject()) {
      return PROTOCOL_TRAFFIC;
    }
    JsonNode key = data.path("key");
    Address address = addressOfTarget(delivery, key);
    if (address == null) {
      return SkippedEvent.OPERATOR_ACTIVITY;
    }
    String id = textAt(key, "/id");
    EvolutionContent content = EvolutionContent.of(data.path("editedMessage"));
    String time = textAt(data, "/timestampMs", "/timestampMs/low");
    return ChatEvent.message(
            origin(delivery, address),
            id,
            content.text(),
            content.attachments(),
            raw(delivery, data))
        .withSignal(
            Signal.EDIT,
            joined(id, time != null ? time : textAt(delivery, "/date_time"), content.text()));
  }

  /**
   * After a delete through the API, {@code data} is the stored message. Otherwise it is the key.
   */
  private DeliveryItem readDelete(JsonNode delivery, JsonNode data) {
    JsonNode key = data.path("key").isObject() ? data.path("key") : data;
    if (isStatusUpdate(key)) {
      return STATUS_UPDATE;
    }
    Address address = addressOfTarget(delivery, key);
    return address == null
        ? SkippedEvent.OPERATOR_ACTIVITY
        : ChatEvent.delete(origin(delivery, address), textAt(key, "/id"), raw(delivery, data));
  }

  private DeliveryItem readPresence(JsonNode delivery, JsonNode data) {
    String remoteJid = textAt(data, "/id");
    return data.path("presences")
        .propertyStream()
        .filter(one -> TYPING_PRESENCES.contains(one.getValue().path("lastKnownPresence").asText()))
        .findFirst()
        .map(
            one ->
                new Address(
                    remoteJid,
                    phoneForm(delivery, remoteJid, null),
                    phoneForm(delivery, one.getKey(), null)))
        .<DeliveryItem>map(
            address -> ChatEvent.typing(origin(delivery, address), raw(delivery, data)))
        .orElse(SkippedEvent.known("presence"));
  }

  private DeliveryItem readOwnSend(JsonNode delivery, JsonNode data) {
    String id = textAt(data, "/key/id");
    if (id != null) {
      sent.put(scoped(delivery, id), true);
    }
    return SkippedEvent.BOT;
  }

  /**
   * Where the message is that an edit or a delete refers to, or null if it is the instance's own.
   * The key may be as the customer sees it: from them, and in a chat with the instance.
   */
  private @Nullable Address addressOfTarget(JsonNode delivery, JsonNode key) {
    Address named = addressIn(delivery, key);
    Address known = received.get(scoped(delivery, textAt(key, "/id")));
    boolean isFromMe = key.path("fromMe").booleanValue();
    boolean namesChat = named.chat != null && !hasText(delivery, "/sender", named.chat);
    if (known != null && (isFromMe || !namesChat || Objects.equals(known.chat, named.chat))) {
      return known;
    }
    if (!namesChat) {
      return new Address(null, null, null);
    }
    return isFromMe ? null : named;
  }

  private Address addressIn(JsonNode delivery, JsonNode key) {
    String remoteJid = textAt(key, "/remoteJid");
    String chat = phoneForm(delivery, remoteJid, textAt(key, "/remoteJidAlt"));
    String member =
        phoneForm(delivery, textAt(key, "/participant"), textAt(key, "/participantAlt"));
    return new Address(remoteJid, chat, member != null ? member : chat);
  }

  /**
   * A person has a phone id and an {@code @lid} id, and either may be delivered as the alternative
   * to the other. Returns the phone id if it is known.
   */
  private @Nullable String phoneForm(
      JsonNode delivery, @Nullable String jid, @Nullable String alternative) {
    if (jid == null) {
      return null;
    }
    if (alternative != null && jid.endsWith(LID) != alternative.endsWith(LID)) {
      String phone = jid.endsWith(LID) ? alternative : jid;
      if (phone.endsWith(PHONE)) {
        phoneByLid.put(scoped(delivery, jid.endsWith(LID) ? jid : alternative), phone);
        return phone;
      }
    }
    return jid.endsWith(LID) ? requireNonNullElse(phoneByLid.get(scoped(delivery, jid)), jid) : jid;
  }

  private static boolean isStatusUpdate(JsonNode key) {
    return hasText(key, "/remoteJid", "status@broadcast");
  }

  /** An id with its instance, since several instances may call one webhook. */
  private static String scoped(JsonNode delivery, @Nullable String id) {
    return joined(textAt(delivery, "/instance"), id);
  }

  private static ChatOrigin origin(JsonNode delivery, Address address) {
    String instance = textAt(delivery, "/instance");
    return new ChatOrigin(
        address.chat,
        address.sender,
        instance,
        Json.object().put("instance", instance).put("remoteJid", address.remoteJid));
  }

  private static JsonNode raw(JsonNode delivery, JsonNode data) {
    return ((ObjectNode) DeliveryFields.without("apikey", delivery))
        .set("data", data.isMissingNode() ? NullNode.instance : data);
  }
}
