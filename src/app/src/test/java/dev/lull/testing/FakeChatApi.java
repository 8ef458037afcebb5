package dev.lull.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.testing.FakeEndpoint.Request;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * A strict stand-in for a chat completions API. It refuses a wrong method, path, key, content type,
 * model or body as the services do, and can answer with each of their failures. It counts one token
 * for each message and for each word of an answer.
 */
public final class FakeChatApi implements AutoCloseable {
  public static final String MODEL = "small-model";

  /** How a valid request is answered. A status of 200 means a fault inside the answer. */
  public enum Fault {
    NONE(200),
    REQUEST_TIMEOUT(408),
    CONFLICT(409),
    RATE_LIMITED(429, "Retry-After", "1", "Retry-After-Ms", "20"),
    QUOTA_EXHAUSTED(429),
    CREDIT_EXHAUSTED(429),
    SERVER_ERROR(500),
    SERVER_ERROR_NOT_TO_RETRY(500, "X-Should-Retry", "false"),
    BAD_REQUEST_TO_RETRY(400, "X-Should-Retry", "true"),
    QUEUE_FULL(503),
    /** A gateway's error that quotes the request's credential. */
    ECHOES_KEY(502),
    /** The connection closes with no answer. */
    RESET(200),
    EMPTY_ANSWER(200),
    /** The token limit is reached after the whole text. */
    LENGTH(200),
    /** The token limit is reached while the model is still reasoning. */
    LENGTH_IN_REASONING(200),
    TOOL_CALL(200),
    CONTENT_FILTER(200),
    /** As OpenAI fails in mid-stream: a chunk with an error. */
    ERROR_CHUNK(200),
    /** As vLLM does: a chunk with an error, and then the end marker. */
    ERROR_CHUNK_THEN_DONE(200),
    /** As Ollama does: an empty chunk, and then nothing. */
    SILENT_END(200),
    DONE_WITHOUT_FINISH_REASON(200);

    private final int status;

    @SuppressWarnings("ImmutableEnumChecker") // never changed
    private final String[] headers;

    Fault(int status, String... headers) {
      this.status = status;
      this.headers = headers;
    }
  }

  private static final Set<String> FIELDS =
      Set.of(
          "model",
          "messages",
          "stream",
          "stream_options",
          "temperature",
          "top_p",
          "max_tokens",
          "max_completion_tokens",
          "stop",
          "seed",
          "user",
          "response_format",
          "logprobs");

  /** Gives the answer's text for a request's messages. It may block. */
  public volatile Function<JsonNode, String> answers =
      messages -> "Re: " + messages.get(messages.size() - 1).get("content").textValue();

  /** Gives the fault for a valid request, once those of {@link #failNext} are used up. */
  public volatile Supplier<Fault> faults = () -> Fault.NONE;

  private final String apiKey;
  private final Queue<Fault> nextFaults = new ConcurrentLinkedQueue<>();
  private final FakeEndpoint endpoint = new FakeEndpoint(this::handle);

  /** With an empty key it takes any request, as a local server does. */
  public FakeChatApi(String apiKey) throws IOException {
    this.apiKey = apiKey;
  }

  /** The base address, which ends in {@code /v1}. */
  public String url() {
    return endpoint.url() + "v1";
  }

  public void failNext(Fault... next) {
    nextFaults.addAll(List.of(next));
  }

  public List<Request> requests() {
    return endpoint.requests();
  }

  @Override
  public void close() {
    endpoint.close();
  }

  private void handle(Request request) throws IOException {
    String credential = String.valueOf(request.header("Authorization"));
    if (!request.exchange().getRequestURI().getPath().equals("/v1/chat/completions")) {
      request.answer(404, "404 page not found", "Content-Type", "text/plain");
    } else if (!request.exchange().getRequestMethod().equals("POST")) {
      refuse(request, 405, null, "Only POST is allowed.");
    } else if (!apiKey.isEmpty() && !credential.equals("Bearer " + apiKey)) {
      refuse(
          request,
          401,
          "invalid_api_key",
          "Wrong key: " + credential.substring(0, credential.length() - 2) + "**");
    } else if (!String.valueOf(request.header("Content-Type")).startsWith("application/json")) {
      refuse(request, 415, null, "The body must be application/json.");
    } else if (problemIn(request.body()) != null) {
      refuse(request, 400, null, problemIn(request.body()));
    } else if (!request.json().get("model").textValue().equals(MODEL)) {
      refuse(request, 404, "model_not_found", "There is no such model.");
    } else {
      answer(request, Objects.requireNonNullElseGet(nextFaults.poll(), faults));
    }
  }

  private static String problemIn(byte[] bytes) {
    JsonNode body;
    try {
      body = Json.parse(bytes, 50).tree();
    } catch (InvalidRecordException e) {
      return "The body is not JSON.";
    }
    for (Map.Entry<String, JsonNode> field : body.properties()) {
      if (!FIELDS.contains(field.getKey())) {
        return "Unknown parameter: " + field.getKey();
      }
      if (field.getKey().matches("temperature|top_p|max_.*|seed") && !field.getValue().isNumber()) {
        return "Not a number: " + field.getKey();
      }
    }
    if (!body.path("model").isTextual()
        || !body.path("messages").isArray()
        || (body.has("stream") && !body.get("stream").isBoolean())) {
      return "The model, the messages or stream is missing or has the wrong type.";
    }
    if (body.hasNonNull("stream_options") && !body.path("stream").booleanValue()) {
      return "stream_options needs stream.";
    }
    StringBuilder roles = new StringBuilder();
    for (JsonNode message : body.get("messages")) {
      if (!message.path("content").isTextual() || message.get("content").textValue().isBlank()) {
        return "A message has no content.";
      }
      roles.append(message.path("role").asText()).append(' ');
    }
    return roles.toString().matches("(system )?(user assistant )*user ")
        ? null
        : "The roles must alternate.";
  }

  private void answer(Request request, Fault fault) throws IOException {
    switch (fault) {
      case RESET -> throw new IOException("reset");
      case QUOTA_EXHAUSTED ->
          send(request, 429, error("insufficient_quota", null, "No quota is left."));
      case CREDIT_EXHAUSTED ->
          refuse(request, 429, "credit_balance_exhausted", "No credit is left.");
      case ECHOES_KEY ->
          refuse(request, 502, null, "Upstream refused " + request.header("Authorization"));
      default -> {
        if (fault.status == 200) {
          complete(request, fault);
        } else {
          send(request, fault.status, error("server_error", null, "Not now."), fault.headers);
        }
      }
    }
  }

  private void complete(Request request, Fault fault) throws IOException {
    JsonNode messages = request.json().get("messages");
    boolean hasText =
        fault != Fault.EMPTY_ANSWER
            && fault != Fault.LENGTH_IN_REASONING
            && fault != Fault.TOOL_CALL;
    List<String> words = hasText ? List.of(answers.apply(messages).split("(?<= )", -1)) : List.of();
    String finishReason =
        switch (fault) {
          case LENGTH, LENGTH_IN_REASONING -> "length";
          case TOOL_CALL -> "tool_calls";
          case CONTENT_FILTER -> "content_filter";
          default -> "stop";
        };
    ObjectNode usage =
        Json.object()
            .put("prompt_tokens", messages.size())
            .put("completion_tokens", words.size())
            .put("total_tokens", messages.size() + words.size());
    ObjectNode failure = error("server_error", null, "The model failed.");
    if (!request.json().path("stream").booleanValue()) {
      ObjectNode message =
          Json.object()
              .put("role", "assistant")
              .put("reasoning", "Let me think.")
              .put("content", hasText ? String.join("", words) : null);
      boolean fails = fault.compareTo(Fault.ERROR_CHUNK) >= 0;
      send(
          request,
          200,
          fails
              ? failure
              : completion("chat.completion", "message", message, finishReason)
                  .set("usage", usage));
      return;
    }
    OutputStream out = request.stream("text/event-stream");
    write(
        out, chunk(Json.object().put("role", "assistant").put("reasoning", "Let me think."), null));
    for (String word : words) {
      write(out, chunk(Json.object().put("content", word), null));
    }
    switch (fault) {
      case ERROR_CHUNK -> write(out, failure);
      case ERROR_CHUNK_THEN_DONE -> write(out, failure, "[DONE]");
      case SILENT_END -> write(out, chunk(Json.object().put("content", ""), null));
      case DONE_WITHOUT_FINISH_REASON -> write(out, "[DONE]");
      default -> {
        write(out, chunk(Json.object(), finishReason));
        if (request.json().at("/stream_options/include_usage").booleanValue()) {
          ObjectNode last = chunk(Json.object(), null).set("usage", usage);
          last.putArray("choices");
          write(out, last);
        }
        write(out, "[DONE]");
      }
    }
  }

  private static ObjectNode chunk(ObjectNode delta, String finishReason) {
    return completion("chat.completion.chunk", "delta", delta, finishReason);
  }

  private static ObjectNode completion(
      String type, String field, ObjectNode content, String finishReason) {
    ObjectNode completion = Json.object().put("object", type).put("model", MODEL);
    completion
        .putArray("choices")
        .addObject()
        .put("index", 0)
        .put("finish_reason", finishReason)
        .set(field, content);
    return completion;
  }

  private static ObjectNode error(String type, String code, String message) {
    return Json.object()
        .set(
            "error",
            Json.object()
                .put("message", message)
                .put("type", type)
                .putNull("param")
                .put("code", code));
  }

  private static void refuse(Request request, int status, String code, String message)
      throws IOException {
    send(request, status, error("invalid_request_error", code, message));
  }

  /** Escapes single quotes, which {@link Request#answer} would turn into double ones. */
  private static void send(Request request, int status, ObjectNode body, String... headers)
      throws IOException {
    request.answer(status, Json.of(body).toString().replace("'", "\\u0027"), headers);
  }

  private static void write(OutputStream out, Object... events) throws IOException {
    for (Object event : events) {
      out.write(("data: " + event + "\n\n").getBytes(UTF_8));
      out.flush();
    }
  }
}
