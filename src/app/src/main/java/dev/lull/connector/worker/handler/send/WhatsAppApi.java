package dev.lull.connector.worker.handler.send;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.connector.worker.handler.BufferedResponse;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import java.net.http.HttpRequest;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The WhatsApp Cloud API. An error's code decides what it means, since rate limits come as 400. */
final class WhatsAppApi implements ProviderApi {
  private final String base;
  private final String token;

  WhatsAppApi(@Nullable String url, String token) {
    this.base = Objects.requireNonNullElse(url, "https://graph.facebook.com/v23.0");
    this.token = token;
  }

  @Override
  public int maxLength() {
    return 4096;
  }

  @Override
  public HttpRequest message(ReplyAddress to, String text) throws InvalidRecordException {
    ObjectNode body = Json.object().put("type", "text");
    body.putObject("text").put("body", text);
    if (to.has("groupId")) {
      body.put("recipient_type", "group").put("to", to.text("groupId"));
    } else if (to.has("userId") && !to.has("to")) {
      body.put("recipient", to.text("userId"));
    } else {
      body.put("to", to.text("to"));
    }
    return post(to, body);
  }

  @Override
  public String idPointer() {
    return "/messages/0/id";
  }

  @Override
  public Optional<Failure> failureOf(BufferedResponse response, int attempt) {
    if (response.isSuccess()) {
      return Optional.empty();
    }
    int code =
        (int)
            JsonScalars.wholeNumber(response.json().at("/error/code"), 0, Integer.MAX_VALUE)
                .orElse(0);
    Failure failure =
        code == 0
            ? response.failure()
            : response.failure().withCause("WhatsApp answered with the error " + code);
    return Optional.of(
        switch (code) {
          // Too many messages to one user. Meta asks for waits of 1, 4 and 16 seconds, and so on.
          case 131056 ->
              failure
                  .withKind(FailureKind.BUSY)
                  .waitingAtLeast(1000L << (2 * Math.min(attempt - 1, 3)));
          case 4, 80007, 130429 -> failure.withKind(FailureKind.BUSY);
          case 2, 131016, 131057 -> failure.withKind(FailureKind.FAILING);
          case 100, 190, 131026, 131047, 131048 -> failure.withKind(FailureKind.FINAL);
          default -> failure;
        });
  }

  @Override
  public Optional<HttpRequest> typing(ReplyAddress to) throws InvalidRecordException {
    if (!to.has("messageId")) {
      return Optional.empty();
    }
    ObjectNode body = Json.object().put("status", "read").put("message_id", to.text("messageId"));
    body.putObject("typing_indicator").put("type", "text");
    return Optional.of(post(to, body));
  }

  @Override
  public long typingInterval() {
    return 20_000;
  }

  private HttpRequest post(ReplyAddress to, ObjectNode body) throws InvalidRecordException {
    return ProviderApi.postJson(
            base + "/" + to.segment("phoneNumberId") + "/messages",
            body.put("messaging_product", "whatsapp"))
        .header("Authorization", "Bearer " + token)
        .build();
  }
}
