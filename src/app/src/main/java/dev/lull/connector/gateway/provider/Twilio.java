package dev.lull.connector.gateway.provider;

import static dev.lull.connector.gateway.provider.DeliveryFields.textAt;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.connector.gateway.guard.SignatureVerifier;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.Hmac;
import dev.lull.infra.http.ServerResponse;
import dev.lull.infra.http.UrlEncodedForm;
import java.net.URI;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The adapter for Twilio Messaging and Conversations. Twilio signs the URL that it called. A proxy
 * hides that URL from Lull, so it is configured as {@code publicUrl}.
 */
record Twilio(Optional<URI> publicUrl) implements ChatProvider {
  private static final int MAX_MEDIA = 100;

  @Override
  public Optional<SignatureVerifier> signature(AcceptedSecrets secrets) {
    return publicUrl.map(
        url ->
            (request, body) -> {
              Optional<String> hash = request.parameter("bodySHA256");
              SignatureVerifier.require(hash.isEmpty() || hash.get().equals(Hmac.sha256(body)));
              byte[] fields = hash.isPresent() ? new byte[0] : signedFields(body);
              // Without a body hash, only a form is accepted. For a JSON body, the signature would
              // cover the fields parsed from it as a form, and not its actual bytes.
              SignatureVerifier.require(
                  hash.isPresent()
                      || request
                          .header("Content-Type")
                          .toLowerCase(Locale.ROOT)
                          .startsWith(UrlEncodedForm.TYPE));
              SignatureVerifier.require(
                  urlVariants(url, request.query())
                      .anyMatch(
                          address ->
                              secrets.anyDerives(
                                  request.header("X-Twilio-Signature"),
                                  secret ->
                                      Base64.getEncoder()
                                          .encodeToString(
                                              Hmac.of(
                                                  "HmacSHA1",
                                                  secret.getBytes(UTF_8),
                                                  address,
                                                  fields)))));
              return "";
            });
  }

  /**
   * Responds with empty TwiML, because Twilio would send any text to the user as a message.
   * Conversations expects JSON, in which any field would replace that of the message.
   */
  @Override
  public ServerResponse acknowledge(JsonNode delivery) {
    if (TwilioConversations.isEvent(delivery)) {
      return ServerResponse.json(200, Json.object());
    }
    return ServerResponse.text(
        "text/xml", "<?xml version=\"1.0\" encoding=\"UTF-8\"?><Response></Response>");
  }

  @Override
  public Stream<DeliveryItem> read(JsonNode form) {
    return Stream.of(
        TwilioConversations.isEvent(form) ? TwilioConversations.read(form) : readMessage(form));
  }

  private static DeliveryItem readMessage(JsonNode form) {
    String status = textAt(form, "/MessageStatus", "/SmsStatus");
    if (status != null && !status.equals("received")) {
      return status.equals("failed") || status.equals("undelivered")
          ? SkippedEvent.FAILED_SEND
          : SkippedEvent.RECEIPT;
    }
    if (!form.has("MessageSid")) {
      return SkippedEvent.named(
          form.has("CallSid") ? "call" : textAt(form, "/EventType"), Set.of("call"));
    }
    List<ObjectNode> attachments = new ArrayList<>();
    for (int n = 0; n < MAX_MEDIA && form.has("MediaUrl" + n); n++) {
      attachments.add(
          ChatEvent.attachment(
              "media", null, textAt(form, "/MediaUrl" + n), textAt(form, "/MediaContentType" + n)));
    }
    if (textAt(form, "/Latitude") != null) {
      attachments.add(ChatEvent.attachment("location", null, null, null));
    }
    String id = textAt(form, "/MessageSid");
    String customer = textAt(form, "/From");
    String ourNumber = textAt(form, "/To");
    ObjectNode replyTo =
        Json.object()
            .put("accountSid", textAt(form, "/AccountSid"))
            .put("from", ourNumber)
            .put("to", customer)
            .put("messagingServiceSid", textAt(form, "/MessagingServiceSid"))
            .put("messageId", id);
    return ChatEvent.message(
        new ChatOrigin(customer, customer, ourNumber, replyTo),
        id,
        textAt(form, "/Body", "/ButtonText"),
        attachments,
        form);
  }

  private static byte[] signedFields(byte[] body) {
    return UrlEncodedForm.of(body, UTF_8).fields().stream()
        .distinct()
        .sorted(
            Comparator.comparing(UrlEncodedForm.Field::name)
                .thenComparing(UrlEncodedForm.Field::value))
        .map(field -> field.name() + field.value())
        .collect(Collectors.joining())
        .getBytes(UTF_8);
  }

  /** Returns the URL with and without its port. Twilio's own libraries also try both. */
  private static Stream<String> urlVariants(URI url, String query) {
    int port = url.getPort() >= 0 ? url.getPort() : url.getScheme().equals("https") ? 443 : 80;
    return Stream.of("", ":" + port)
        .map(
            each ->
                url.getScheme()
                    + "://"
                    + url.getHost()
                    + each
                    + url.getRawPath()
                    + (query.isEmpty() ? "" : "?" + query));
  }
}
