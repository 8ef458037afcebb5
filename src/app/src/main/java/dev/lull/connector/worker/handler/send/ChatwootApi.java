package dev.lull.connector.worker.handler.send;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.connector.worker.handler.BufferedResponse;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import java.net.http.HttpRequest;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Chatwoot's application API, which runs each outgoing message as a Liquid template. */
final class ChatwootApi implements ProviderApi {
  /** A brace that starts Liquid markup, or would once Chatwoot has put a tag before a backtick. */
  private static final Pattern MARKUP_START = Pattern.compile("\\{(?=[{%`])");

  private static final String BRACE = "{{ '{' }}";
  private static final String BACKTICK = "{{ '%60' | url_decode }}";

  private final String base;
  private final String token;

  ChatwootApi(String url, String token) {
    this.base = url;
    this.token = token;
  }

  @Override
  public int maxLength() {
    return 150_000;
  }

  /** Counts as if every brace and backtick were escaped. */
  @Override
  public int lengthOf(String text) {
    return text.replace("{", BRACE).replace("`", BACKTICK).length();
  }

  @Override
  public HttpRequest message(ReplyAddress to, String text) throws InvalidRecordException {
    return post(
        to,
        "messages",
        Json.object()
            .put("content", escape(text))
            .put("message_type", "outgoing")
            .put("private", false));
  }

  @Override
  public String idPointer() {
    return "/id";
  }

  @Override
  public Optional<Failure> failureOf(BufferedResponse response, int attempt) {
    if (response.status() == 422 && response.text().contains("Too many messages")) {
      // The limit counts a conversation's messages of the last minute.
      return Optional.of(response.failure().withKind(FailureKind.BUSY).waitingAtLeast(20_000));
    }
    return ProviderApi.super.failureOf(response, attempt);
  }

  @Override
  public Optional<HttpRequest> typing(ReplyAddress to) throws InvalidRecordException {
    return Optional.of(post(to, "toggle_typing_status", Json.object().put("typing_status", "on")));
  }

  @Override
  public Optional<HttpRequest> typingOff(ReplyAddress to) throws InvalidRecordException {
    return Optional.of(post(to, "toggle_typing_status", Json.object().put("typing_status", "off")));
  }

  @Override
  public long typingInterval() {
    return 25_000;
  }

  /**
   * Returns a template that renders as the text. Chatwoot wraps what is between backticks in a raw
   * block, which the text could end, and in which an escape would show. So a text with markup keeps
   * no backtick either.
   */
  private static String escape(String text) {
    Matcher markup = MARKUP_START.matcher(text);
    return markup.find() ? markup.replaceAll(BRACE).replace("`", BACKTICK) : text;
  }

  private HttpRequest post(ReplyAddress to, String action, ObjectNode body)
      throws InvalidRecordException {
    String conversation =
        "/api/v1/accounts/"
            + to.segment("accountId")
            + "/conversations/"
            + to.segment("conversationId");
    return ProviderApi.postJson(base + conversation + "/" + action, body)
        .header("api_access_token", token)
        .build();
  }
}
