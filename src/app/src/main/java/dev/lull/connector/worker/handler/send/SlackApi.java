package dev.lull.connector.worker.handler.send;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.connector.worker.handler.BufferedResponse;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import dev.lull.infra.http.RetryAfter;
import java.net.http.HttpRequest;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Slack's Web API, which reports most failures with the status 200. */
final class SlackApi implements ProviderApi {
  private final String base;
  private final String token;

  SlackApi(@Nullable String url, String token) {
    this.base = Objects.requireNonNullElse(url, "https://slack.com/api");
    this.token = token;
  }

  @Override
  public int maxLength() {
    return 4000;
  }

  @Override
  public int lengthOf(String text) {
    return escape(text).length();
  }

  @Override
  public HttpRequest message(ReplyAddress to, String text) throws InvalidRecordException {
    ObjectNode body =
        Json.object()
            .put("channel", to.text("channel"))
            .put("text", escape(text))
            .put("mrkdwn", false);
    to.copy("threadTs", body, "thread_ts");
    return post("chat.postMessage", body);
  }

  @Override
  public String idPointer() {
    return "/ts";
  }

  @Override
  public Optional<Failure> failureOf(BufferedResponse response, int attempt) {
    if (!response.isSuccess()) {
      return Optional.of(response.failure());
    }
    JsonNode answer = response.json();
    if (answer.path("ok").asBoolean(true)) {
      return Optional.empty();
    }
    String error = answer.path("error").asText();
    FailureKind kind =
        switch (error) {
          // Slack says request_timeout of a request that it did not get whole.
          case "ratelimited", "rate_limited", "request_timeout" -> FailureKind.BUSY;
          case "service_unavailable", "internal_error", "fatal_error" -> FailureKind.FAILING;
          default -> FailureKind.FINAL;
        };
    return Optional.of(
        new Failure(
            InvalidRecordException.Code.HANDLER_FAILED,
            kind,
            "Slack answered with "
                + (error.matches("[a-z_]{1,50}") ? "the error " + error : "an error"),
            response.text(),
            RetryAfter.of(response.headers())));
  }

  @Override
  public Optional<HttpRequest> typing(ReplyAddress to) throws InvalidRecordException {
    return status(to, "is typing...");
  }

  @Override
  public Optional<HttpRequest> typingOff(ReplyAddress to) throws InvalidRecordException {
    return status(to, "");
  }

  @Override
  public long typingInterval() {
    return 120_000;
  }

  /** Without angle brackets a text can notify nobody and hide no link. */
  private static String escape(String text) {
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
  }

  private Optional<HttpRequest> status(ReplyAddress to, String status)
      throws InvalidRecordException {
    return to.has("threadTs")
        ? Optional.of(
            post(
                "assistant.threads.setStatus",
                Json.object()
                    .put("channel_id", to.text("channel"))
                    .put("thread_ts", to.text("threadTs"))
                    .put("status", status)))
        : Optional.empty();
  }

  private HttpRequest post(String method, ObjectNode body) {
    return ProviderApi.postJson(base + "/" + method, body)
        .header("Authorization", "Bearer " + token)
        .build();
  }
}
