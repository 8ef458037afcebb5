package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Relays the chunks of a streamed response as they arrive, and fails a stream that reports an error
 * or stops early.
 */
final class StreamReader implements ResponseReader {
  /** What a handler makes of one stream's events. */
  interface Interpreter {
    /** Returns the text that an event adds to the answer, which may be empty. */
    String chunkOf(StreamEvent event);

    /** Returns the outcome of a stream that has ended without a fault. */
    CallOutcome outcomeOf(List<String> chunks);

    /** Returns the outcome for an event that reports a failure. */
    default Failure failureOf(StreamEvent event) {
      JsonNode nested = event.fields().at("/response/error");
      return new Failure(
          InvalidRecordException.Code.HANDLER_FAILED,
          FailureKind.FAILING,
          "the stream reported an error",
          nested.isObject() ? Json.of(nested).toString() : event.data(),
          0);
    }
  }

  private final boolean isNdjson;
  private final int maxBytes;
  private final Interpreter interpreter;
  private final ObjIntConsumer<String> onChunk;
  private final StreamParser parser;
  private final List<String> chunks = new ArrayList<>();
  private long chunkBytes;
  private @Nullable StreamFormat format;
  private boolean hasEnded;
  private @Nullable Failure failure;

  /**
   * {@code maxBytes} bounds the chunks. The raw stream, with the JSON around each, can be many
   * times larger.
   */
  StreamReader(
      ContentType type,
      int maxBytes,
      int maxDepth,
      Interpreter interpreter,
      ObjIntConsumer<String> onChunk) {
    this.isNdjson = type.isNdjson();
    this.maxBytes = maxBytes;
    this.interpreter = interpreter;
    this.onChunk = onChunk;
    this.parser = new StreamParser(type, maxDepth, this::onEvent);
  }

  static Failure incomplete(String cause) {
    return new Failure(InvalidRecordException.Code.INVALID_RESPONSE, FailureKind.FAILING, cause);
  }

  @Override
  public @Nullable CallOutcome read(byte[] bytes) {
    parser.read(bytes);
    return failure == null && parser.pendingLength() > maxBytes
        ? Failure.tooLarge(maxBytes)
        : failure;
  }

  @Override
  public CallOutcome end() {
    boolean isWhole = parser.end();
    if (failure != null) {
      return failure;
    }
    if (!isWhole) {
      return incomplete("the stream was cut inside an event");
    }
    return format != null && !hasEnded
        ? incomplete("the stream ended without " + format.end)
        : interpreter.outcomeOf(chunks);
  }

  private void onEvent(StreamEvent event) {
    if (failure != null) {
      return;
    }
    if (isNdjson && event.json() == null && !event.isDoneMarker()) {
      failure = Failure.invalidResponse("a line of the stream is not JSON", event.data());
    } else if (StreamFormat.isFailure(event)) {
      failure = interpreter.failureOf(event);
    } else {
      format = format == null ? StreamFormat.of(event) : format;
      hasEnded |= format != null && format.isEnd(event);
      relay(event.isDoneMarker() ? "" : interpreter.chunkOf(event));
    }
  }

  private void relay(String chunk) {
    chunkBytes += chunk.getBytes(UTF_8).length;
    if (chunkBytes > maxBytes) {
      failure = Failure.tooLarge(maxBytes);
    } else if (!chunk.isEmpty()) {
      onChunk.accept(chunk, chunks.size());
      chunks.add(chunk);
    }
  }
}
