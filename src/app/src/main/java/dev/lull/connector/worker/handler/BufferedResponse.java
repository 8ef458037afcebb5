package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.Utf8;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import dev.lull.infra.http.RetryAfter;
import dev.lull.infra.http.RetryBackoff;
import java.net.http.HttpHeaders;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;

/** An HTTP response with its whole body. */
public final class BufferedResponse {
  private static final int MAX_ENVELOPE_DEPTH = 200;

  private final int status;
  private final HttpHeaders headers;
  private final ContentType type;
  private final byte[] body;

  BufferedResponse(int status, HttpHeaders headers, byte[] body) {
    this.status = status;
    this.headers = headers;
    this.type = ContentType.of(headers);
    this.body = body;
  }

  static boolean isSuccess(int status) {
    return status / 100 == 2;
  }

  public boolean isSuccess() {
    return isSuccess(status);
  }

  public int status() {
    return status;
  }

  public HttpHeaders headers() {
    return headers;
  }

  /** Returns the body as JSON whatever its type, or a missing node if it is not JSON. */
  public JsonNode json() {
    try {
      return Json.parse(utf8(), MAX_ENVELOPE_DEPTH).tree();
    } catch (InvalidRecordException notJson) {
      return MissingNode.getInstance();
    }
  }

  /** Returns the body for an error message, with any invalid bytes replaced. */
  public String text() {
    return new String(body, type.charset()).strip();
  }

  /**
   * Returns the failure that the status and headers mean in plain HTTP. A handler corrects it where
   * its service means something else.
   */
  public Failure failure() {
    FailureKind kind = FailureKind.FINAL;
    if (status == 429 || (status / 100 == 4 && RetryAfter.isPresent(headers))) {
      kind = FailureKind.BUSY;
    } else if (RetryBackoff.isRetriable(status)) {
      kind = FailureKind.FAILING;
    }
    return new Failure(
        InvalidRecordException.Code.HTTP_STATUS,
        kind,
        "the endpoint answered "
            + status
            + (status / 100 == 3 ? ", and no redirect is followed" : ""),
        text(),
        RetryAfter.of(headers));
  }

  /** Returns the body as a record's value: JSON, a string, or JSON null if it is empty. */
  Json value(int maxDepth) throws InvalidRecordException {
    if (body.length == 0) {
      return Json.NULL;
    }
    byte[] bytes = utf8();
    try {
      Json json = Json.parse(bytes, maxDepth);
      // Many frameworks label JSON as text. But the text 4.50 is an answer, and not a number.
      if (!type.isText() || json.tree().isContainerNode()) {
        return json;
      }
    } catch (InvalidRecordException notJson) {
      if (type.isJson()) {
        throw notJson;
      }
    }
    return Json.of(TextNode.valueOf(Utf8.decode(Utf8.withoutBom(bytes), "answer")));
  }

  private byte[] utf8() throws InvalidRecordException {
    if (type.charset().equals(UTF_8)) {
      return body;
    }
    try {
      return type.charset().newDecoder().decode(ByteBuffer.wrap(body)).toString().getBytes(UTF_8);
    } catch (CharacterCodingException e) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.INVALID_RESPONSE,
          "the answer is not valid " + type.charset());
    }
  }
}
