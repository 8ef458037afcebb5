package dev.lull.connector.worker.handler;

import dev.lull.connector.worker.handler.CallOutcome.Failure;
import java.io.ByteArrayOutputStream;
import java.net.http.HttpResponse;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Collects a response's body, up to a size limit, and interprets it once it is whole. */
final class BufferedResponseReader implements ResponseReader {
  private final HttpResponse.ResponseInfo head;
  private final int maxBytes;
  private final Function<BufferedResponse, CallOutcome> interpreter;
  private final ByteArrayOutputStream body = new ByteArrayOutputStream();

  BufferedResponseReader(
      HttpResponse.ResponseInfo head,
      int maxBytes,
      Function<BufferedResponse, CallOutcome> interpreter) {
    this.head = head;
    this.maxBytes = maxBytes;
    this.interpreter = interpreter;
  }

  @Override
  public @Nullable CallOutcome read(byte[] bytes) {
    body.writeBytes(bytes);
    if (body.size() <= maxBytes) {
      return null;
    }
    // The status of an error decides its outcome, however long its body is.
    return BufferedResponse.isSuccess(head.statusCode()) ? Failure.tooLarge(maxBytes) : end();
  }

  @Override
  public CallOutcome end() {
    return interpreter.apply(
        new BufferedResponse(head.statusCode(), head.headers(), body.toByteArray()));
  }
}
