package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.json.JsonWriter;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The JSON Lines protocol between Lull and one process, which handles one call at a time. */
final class ProcessProtocol {
  private static final class InFlightCall {
    private final HandlerCall call;
    private final CompletableFuture<CallOutcome> outcome;
    private final Runnable onResponse;
    private final List<CallOutcome.OutputMessage> sent = new ArrayList<>();
    private long bytes;
    private int chunks;

    InFlightCall(HandlerCall call, CompletableFuture<CallOutcome> outcome, Runnable onResponse) {
      this.call = call;
      this.outcome = outcome;
      this.onResponse = onResponse;
    }
  }

  /** Completes with whether the script's {@code onStart} succeeded. */
  final CompletableFuture<Boolean> ready = new CompletableFuture<>();

  private final ProcessHandlerConfig config;
  private final Handler.OutputSink sink;
  private @Nullable InFlightCall inFlight;
  private @Nullable Failure exitFailure;

  ProcessProtocol(ProcessHandlerConfig config, Handler.OutputSink sink) {
    this.config = config;
    this.sink = sink;
  }

  /** Starts a call and returns the line to send to the process. */
  synchronized byte[] begin(
      HandlerCall call, CompletableFuture<CallOutcome> outcome, Runnable onResponse) {
    inFlight = new InFlightCall(call, outcome, onResponse);
    if (exitFailure != null) {
      outcome.complete(exitFailure);
    }
    JsonWriter line = new JsonWriter().startObject().name("id").text(call.id());
    line.name("key").value(call.key() == null ? Json.NULL : Json.of(TextNode.valueOf(call.key())));
    return line.name("attempt")
        .number(call.attempt())
        .name("value")
        .value(call.value())
        .endObject()
        .finish()
        .onOneLine();
  }

  /** Records that the process has exited. The call in flight and any later call fail. */
  synchronized void end(Failure failure) {
    exitFailure = failure;
    ready.complete(false);
    if (inFlight != null) {
      inFlight.outcome.complete(failure);
    }
  }

  /**
   * Handles one line of the process's output. Returns a failure if the line breaks the protocol,
   * after which no further output can be trusted.
   */
  synchronized @Nullable Failure onLine(byte[] line) {
    if (line.length > config.limits.record()) {
      return Failure.tooLarge(config.limits.record());
    }
    if (new String(line, UTF_8).isBlank()) {
      return null;
    }
    try {
      Json json = Json.parse(line, config.limits.nesting());
      return json.tree().isObject() ? onLine(json) : invalidLine("is no JSON object", line);
    } catch (InvalidRecordException error) {
      return invalidLine("is not JSON; logs belong on standard error", line);
    }
  }

  private @Nullable Failure onLine(Json line) {
    JsonNode fields = line.tree();
    InFlightCall current =
        inFlight != null && inFlight.call.id().equals(fields.path("id").textValue())
            ? inFlight
            : null;
    if (current != null && (current.bytes += line.size()) > config.limits.maxBufferedBytes()) {
      return Failure.tooLarge((int) config.limits.maxBufferedBytes());
    }
    Json value = fields.has("value") ? Json.of(fields.get("value")) : Json.NULL;
    if (fields.has("output")) {
      return send(current, line, value);
    } else if (fields.has("ready")) {
      ready.complete(true);
    } else if (current == null) {
      return invalidLine("lacks the id of the record in hand", line.bytes());
    } else if (fields.has("chunk")) {
      sink.chunk(current.call, current.chunks++, textOf(fields.get("chunk")));
    } else {
      inFlight = null;
      current.onResponse.run();
      FailureKind kind =
          fields.path("retry").booleanValue() ? FailureKind.FAILING : FailureKind.FINAL;
      current.outcome.complete(
          fields.hasNonNull("error")
              ? new Failure(
                  InvalidRecordException.Code.HANDLER_FAILED,
                  kind,
                  "the handler reported an error",
                  textOf(fields.get("error")),
                  0)
              : new CallOutcome.Reply(value, current.sent));
    }
    return null;
  }

  /** Messages are buffered until their call succeeds, so that a failed attempt sends nothing. */
  private @Nullable Failure send(@Nullable InFlightCall current, Json line, Json value) {
    OptionalLong output =
        JsonScalars.wholeNumber(line.tree().get("output"), 0, config.outputs().size() - 1L);
    if (output.isEmpty()) {
      return invalidLine("names none of the " + config.outputs().size() + " outputs", line.bytes());
    }
    String key = line.tree().path("key").textValue();
    if (key != null && key.getBytes(UTF_8).length > config.limits.key()) {
      return invalidLine("has a key longer than limits.key", line.bytes());
    }
    CallOutcome.OutputMessage message =
        new CallOutcome.OutputMessage((int) output.getAsLong(), key, value);
    if (current == null) {
      sink.send(message);
    } else {
      current.sent.add(message);
    }
    return null;
  }

  private static String textOf(JsonNode node) {
    return node.isTextual() ? node.textValue() : Json.of(node).toString();
  }

  private static Failure invalidLine(String why, byte[] line) {
    return Failure.invalidResponse(
        "the process wrote a line that " + why,
        new String(line, 0, Math.min(line.length, 200), UTF_8));
  }
}
