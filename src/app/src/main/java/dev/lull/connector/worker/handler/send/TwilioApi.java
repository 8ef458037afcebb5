package dev.lull.connector.worker.handler.send;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.connector.worker.handler.HandlerHttpClient;
import dev.lull.infra.http.UrlEncodedForm;
import dev.lull.infra.http.UrlEncodedForm.Field;
import java.net.URI;
import java.net.http.HttpRequest;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Twilio's Messaging and Conversations APIs, which take forms. A {@code url} replaces all their
 * hosts.
 */
final class TwilioApi implements ProviderApi {
  private final @Nullable String url;
  private final String token;

  TwilioApi(@Nullable String url, String token) {
    this.url = url;
    this.token = token;
  }

  @Override
  public int maxLength() {
    return 1600;
  }

  @Override
  public HttpRequest message(ReplyAddress to, String text) throws InvalidRecordException {
    List<Field> form = new ArrayList<>(List.of(new Field("Body", text)));
    if (to.has("conversationSid")) {
      // A path without a service finds only the conversations of the account's default service.
      String service = to.has("chatServiceSid") ? "/Services/" + to.segment("chatServiceSid") : "";
      return post(
          to,
          "conversations",
          "/v1" + service + "/Conversations/" + to.segment("conversationSid") + "/Messages",
          form);
    }
    form.add(new Field("To", to.text("to")));
    form.add(new Field("From", to.text("from")));
    if (to.has("messagingServiceSid")) {
      form.add(new Field("MessagingServiceSid", to.text("messagingServiceSid")));
    }
    return post(
        to, "api", "/2010-04-01/Accounts/" + to.segment("accountSid") + "/Messages.json", form);
  }

  @Override
  public String idPointer() {
    return "/sid";
  }

  @Override
  public Optional<HttpRequest> typing(ReplyAddress to) throws InvalidRecordException {
    return to.has("to") && to.text("to").startsWith("whatsapp:") && to.has("messageId")
        ? Optional.of(
            post(
                to,
                "messaging",
                "/v2/Indicators/Typing.json",
                List.of(
                    new Field("channel", "whatsapp"),
                    new Field("messageId", to.text("messageId")))))
        : Optional.empty();
  }

  @Override
  public long typingInterval() {
    return 20_000;
  }

  private HttpRequest post(ReplyAddress to, String product, String path, List<Field> form)
      throws InvalidRecordException {
    String base = url != null ? url : "https://" + product + ".twilio.com";
    byte[] credential = (to.segment("accountSid") + ":" + token).getBytes(UTF_8);
    return HandlerHttpClient.request(URI.create(base + path))
        .header("Authorization", "Basic " + Base64.getEncoder().encodeToString(credential))
        .header("Content-Type", UrlEncodedForm.TYPE)
        .POST(HttpRequest.BodyPublishers.ofString(new UrlEncodedForm(form).encode()))
        .build();
  }
}
