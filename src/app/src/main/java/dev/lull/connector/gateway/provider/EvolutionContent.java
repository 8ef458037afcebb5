package dev.lull.connector.gateway.provider;

import static dev.lull.connector.gateway.provider.DeliveryFields.fieldNames;
import static dev.lull.connector.gateway.provider.DeliveryFields.hasText;
import static dev.lull.connector.gateway.provider.DeliveryFields.textAt;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.JsonScalars;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The text and attachments of a WhatsApp message in the form that Evolution passes on. */
record EvolutionContent(@Nullable String text, List<ObjectNode> attachments) {
  private static final String SUFFIX = "Message";
  private static final String TRANSCRIPT_PREFIX = "[audio] ";
  private static final List<String> MEDIA =
      List.of("image", "video", "audio", "document", "sticker", "location", "contact", "reaction");

  /** These hold another message, and say only how it is shown. */
  private static final List<String> WRAPPERS =
      List.of(
          "ephemeralMessage", "viewOnceMessage", "viewOnceMessageV2", "documentWithCaptionMessage");

  /** Traffic between WhatsApp's clients, in which nobody has said anything. */
  private static final Set<String> PROTOCOL_TYPES =
      Set.of(
          "protocol",
          "senderKeyDistribution",
          "pollUpdate",
          "encReaction",
          "keepInChat",
          "pinInChat",
          "edited",
          "secretEncrypted",
          "album");

  static EvolutionContent of(JsonNode outer) {
    JsonNode message = outer;
    for (String wrapper : WRAPPERS) {
      message = message.has(wrapper) ? message.path(wrapper).path("message") : message;
    }
    String text = textOf(message);
    List<ObjectNode> attachments = new ArrayList<>();
    for (String type : MEDIA) {
      JsonNode media = message.get(type + SUFFIX);
      if (media != null) {
        String stored = textAt(outer, "/mediaUrl");
        attachments.add(
            ChatEvent.attachment(
                type,
                null,
                stored != null ? stored : textAt(media, "/url"),
                textAt(media, "/mimetype")));
      }
    }
    if (text == null && attachments.isEmpty()) {
      // Any other message, such as a poll or an order, is named by its type.
      fieldNames(message)
          .filter(name -> name.indexOf(SUFFIX) > 0)
          .map(name -> name.substring(0, name.indexOf(SUFFIX)))
          .min(Comparator.comparing(PROTOCOL_TYPES::contains))
          .ifPresent(type -> attachments.add(ChatEvent.attachment(type, null, null, null)));
    }
    return new EvolutionContent(text, attachments);
  }

  boolean isReaction() {
    return attachments.stream().anyMatch(attachment -> hasText(attachment, "/type", "reaction"));
  }

  boolean isProtocolTraffic() {
    return attachments.stream()
        .anyMatch(attachment -> PROTOCOL_TYPES.contains(attachment.path("type").asText()));
  }

  private static @Nullable String textOf(JsonNode message) {
    String text =
        textAt(
            message,
            "/conversation",
            "/extendedTextMessage/text",
            "/imageMessage/caption",
            "/videoMessage/caption",
            "/documentMessage/caption",
            "/buttonsResponseMessage/selectedDisplayText",
            "/buttonsResponseMessage/selectedButtonId",
            "/listResponseMessage/title",
            "/listResponseMessage/singleSelectReply/selectedRowId",
            "/templateButtonReplyMessage/selectedDisplayText",
            "/templateButtonReplyMessage/selectedId",
            "/interactiveResponseMessage/nativeFlowResponseMessage/paramsJson");
    if (text != null) {
      return text;
    }
    String transcript = textAt(message, "/speechToText");
    return transcript != null && transcript.startsWith(TRANSCRIPT_PREFIX)
        ? JsonScalars.id(transcript.substring(TRANSCRIPT_PREFIX.length()))
        : transcript;
  }
}
