package dev.lull.connector.worker.handler;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.json.Json;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import io.micrometer.core.instrument.Counter;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads one answer of a chat completions API, whole or streamed, and counts its tokens. */
final class ChatAnswer implements StreamReader.Interpreter {
  /** Error types and codes which say that the account has no money left. They come with a 429. */
  private static final Pattern QUOTA_EXHAUSTED =
      Pattern.compile(
          "insufficient_quota|credit_balance_exhausted|billing_hard_limit_reached|.*spend_limit.*");

  private final Map<String, Counter> tokenCounters;
  private final Map<String, Long> countedTokens = new HashMap<>();
  private final ReasoningFilter filter = new ReasoningFilter();
  private String finishReason = "";

  /** {@code tokenCounters} has a counter for each field of {@code usage} that is counted. */
  ChatAnswer(Map<String, Counter> tokenCounters) {
    this.tokenCounters = tokenCounters;
  }

  CallOutcome outcomeOf(BufferedResponse response) {
    JsonNode body = response.json();
    if (!response.isSuccess()) {
      return statusFailure(response, body);
    }
    // A proxy such as OpenRouter can answer 200 before the model has failed.
    if (StreamFormat.isFailure(new StreamEvent("", "", body.isObject() ? Json.of(body) : null))) {
      return reportedFailure(body, response.text());
    }
    if (!body.at("/choices/0/message").isObject()) {
      return Failure.invalidResponse(
          "the answer is not a chat completion; 'url' usually ends in /v1", response.text());
    }
    return outcomeOf(read(body, "message") + filter.rest());
  }

  @Override
  public String chunkOf(StreamEvent event) {
    return read(event.fields(), "delta");
  }

  @Override
  public CallOutcome outcomeOf(List<String> chunks) {
    return finishReason.isEmpty()
        ? StreamReader.incomplete("the stream ended without a finish_reason")
        : outcomeOf(String.join("", chunks) + filter.rest());
  }

  @Override
  public Failure failureOf(StreamEvent event) {
    return reportedFailure(event.fields(), event.data());
  }

  /** Notes the finish reason and the usage of a completion or a chunk, and returns its text. */
  private String read(JsonNode completion, String part) {
    String reason = StreamFormat.finishReason(completion);
    finishReason = reason.isEmpty() ? finishReason : reason;
    // Some servers repeat the running total in every chunk.
    tokenCounters.forEach(
        (field, counter) -> {
          long total = completion.path("usage").path(field).asLong();
          long counted = countedTokens.getOrDefault(field, 0L);
          if (total > counted) {
            counter.increment((double) (total - counted));
            countedTokens.put(field, total);
          }
        });
    JsonNode content = completion.at("/choices/0/" + part + "/content");
    StringBuilder text = new StringBuilder(content.isTextual() ? content.textValue() : "");
    for (JsonNode piece : content) {
      if (piece.path("type").asText().equals("text")) {
        text.append(piece.path("text").asText(""));
      }
    }
    return filter.next(text.toString());
  }

  private CallOutcome outcomeOf(String text) {
    if (finishReason.equals("content_filter")) {
      return new Failure(
          Code.HANDLER_FAILED,
          FailureKind.FINAL,
          "the service's content filter stopped the answer");
    }
    if (!text.isBlank()) {
      return new CallOutcome.Reply(Json.of(TextNode.valueOf(text)), List.of());
    }
    return switch (finishReason) {
      case "length" ->
          Failure.invalidResponse("the model reached its token limit before it wrote any text", "");
      case "tool_calls", "function_call" ->
          Failure.invalidResponse("the model called a tool, and wrote no text", "");
      default ->
          new Failure(Code.INVALID_RESPONSE, FailureKind.FAILING, "the model's answer is empty");
    };
  }

  private static Failure reportedFailure(JsonNode body, String raw) {
    return isQuotaExhausted(body)
        ? new Failure(
            Code.HANDLER_FAILED,
            FailureKind.FINAL,
            "the account's quota is exhausted",
            detailOf(body, raw),
            0)
        : new Failure(
            Code.HANDLER_FAILED,
            FailureKind.FAILING,
            "the model reported an error",
            detailOf(body, raw),
            0);
  }

  /** Follows the rules of OpenAI's own clients, except that they retry an exhausted quota. */
  private static Failure statusFailure(BufferedResponse response, JsonNode body) {
    Failure failure = response.failure().withDetail(detailOf(body, response.text()));
    if (isQuotaExhausted(body)) {
      return new Failure(
          failure.code(),
          FailureKind.FINAL,
          failure.cause() + ", since the account's quota is exhausted",
          failure.detail(),
          0);
    }
    if (response.status() == 401) {
      // The message may quote a part of the key, which cannot be found in order to be removed.
      failure = failure.withDetail("check 'apiKey'");
    }
    String shouldRetry = response.headers().firstValue("X-Should-Retry").orElse("");
    if (shouldRetry.equals("false")) {
      return failure.withKind(FailureKind.FINAL);
    }
    boolean isRetriable = shouldRetry.equals("true") || response.status() == 409;
    return isRetriable && failure.kind() == FailureKind.FINAL
        ? failure.withKind(FailureKind.BUSY)
        : failure;
  }

  private static boolean isQuotaExhausted(JsonNode body) {
    return Stream.of("/error/type", "/error/code")
        .anyMatch(field -> QUOTA_EXHAUSTED.matcher(body.at(field).asText("")).matches());
  }

  private static String detailOf(JsonNode body, String raw) {
    return Stream.of("/error/message", "/error")
        .map(body::at)
        .filter(JsonNode::isTextual)
        .map(JsonNode::textValue)
        .findFirst()
        .orElse(raw);
  }
}
