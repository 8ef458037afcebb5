package dev.lull.connector.worker.handler.send;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.connector.worker.handler.BufferedResponse;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import java.net.http.HttpRequest;
import java.util.Optional;

/** Evolution API, which reports nearly every failure with the status 400. */
final class EvolutionApi implements ProviderApi {
  private final String base;
  private final String token;

  EvolutionApi(String url, String token) {
    this.base = url;
    this.token = token;
  }

  /** Evolution checks no length, so this is the limit of WhatsApp's own API. */
  @Override
  public int maxLength() {
    return 4096;
  }

  @Override
  public HttpRequest message(ReplyAddress to, String text) throws InvalidRecordException {
    return post(to, "/message/sendText/", Json.object().put("text", text));
  }

  @Override
  public String idPointer() {
    return "/key/id";
  }

  @Override
  public Optional<Failure> failureOf(BufferedResponse response, int attempt) {
    if (response.status() == 400
        && response.json().at("/response/message").toString().contains("Connection Closed")) {
      return Optional.of(
          response
              .failure()
              .withKind(FailureKind.FAILING)
              .withCause("Evolution has lost its connection to WhatsApp"));
    }
    return ProviderApi.super.failureOf(response, attempt);
  }

  /** The call lasts for its {@code delay}, and the indicator ends with it. */
  @Override
  public Optional<HttpRequest> typing(ReplyAddress to) throws InvalidRecordException {
    return Optional.of(
        post(
            to,
            "/chat/sendPresence/",
            Json.object().put("presence", "composing").put("delay", typingInterval())));
  }

  @Override
  public long typingInterval() {
    return 4000;
  }

  private HttpRequest post(ReplyAddress to, String path, ObjectNode body)
      throws InvalidRecordException {
    return ProviderApi.postJson(
            base + path + to.segment("instance"), body.put("number", to.text("remoteJid")))
        .header("apikey", token)
        .build();
  }
}
