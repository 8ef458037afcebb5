package dev.lull.infra.http;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import java.util.Optional;
import java.util.concurrent.CompletionException;

/**
 * Ends a request with an error response. The response has an error code and no internal details.
 */
public final class HttpErrorException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final String code;
  private final transient ServerResponse response;

  public HttpErrorException(int status, String code) {
    this(code, ServerResponse.json(status, body(code)));
  }

  private HttpErrorException(String code, ServerResponse response) {
    super(code, null, false, false);
    this.code = code;
    this.response = response;
  }

  public static HttpErrorException invalid(String field) {
    return forField(400, "invalid_request", field);
  }

  /** {@code message} says what to do, for a mistake that the field's name does not explain. */
  public static HttpErrorException invalid(String field, String message) {
    String code = "invalid_request";
    return new HttpErrorException(
        code, ServerResponse.json(400, body(code).put("field", field).put("message", message)));
  }

  public static HttpErrorException forField(int status, String code, String field) {
    return new HttpErrorException(
        code, ServerResponse.json(status, body(code).put("field", field)));
  }

  public static HttpErrorException notFound() {
    return new HttpErrorException(404, "not_found");
  }

  /** A 503 error, for when a dependency is unavailable or a queue is full. */
  public static HttpErrorException unavailable() {
    return retryLater(503, "unavailable", 1000);
  }

  public static HttpErrorException retryLater(int status, String code, long millis) {
    long seconds = Math.max(1, (millis + 999) / 1000);
    return new HttpErrorException(
        code,
        ServerResponse.json(status, body(code).put("retryAfter", seconds))
            .with("Retry-After", Long.toString(seconds)));
  }

  /**
   * Returns the {@link HttpErrorException} that a future failed with, or empty for any other cause.
   */
  public static Optional<HttpErrorException> unwrap(Throwable thrown) {
    Throwable cause = thrown instanceof CompletionException ? thrown.getCause() : thrown;
    return cause instanceof HttpErrorException error ? Optional.of(error) : Optional.empty();
  }

  public HttpErrorException with(String header, String value) {
    return new HttpErrorException(code, response.with(header, value));
  }

  public String code() {
    return code;
  }

  public ServerResponse response() {
    return response;
  }

  private static ObjectNode body(String code) {
    return Json.object().put("ok", false).put("error", code);
  }
}
