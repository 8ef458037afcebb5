package dev.lull.connector.worker.handler;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The outcome of one handler call: a reply or a failure. */
public sealed interface CallOutcome {
  /** A successful call. {@code value} is JSON null if the response was empty. */
  record Reply(Json value, List<OutputMessage> messages) implements CallOutcome {}

  /** A message for one of the handler's output topics. {@code output} is its index, from 0. */
  record OutputMessage(int output, @Nullable String key, Json value) {}

  /** Classifies a failure for retries and for the circuit breaker. */
  enum FailureKind {
    /** Not retriable: the endpoint is healthy and would give the same response again. */
    FINAL,
    /** Retriable: the endpoint is healthy but is throttling calls. */
    BUSY,
    /** Retriable: the cause may be the endpoint or the record. */
    FAILING,
    /** Retriable: the record never reached the endpoint. */
    UNREACHABLE
  }

  /**
   * A failed call.
   *
   * @param cause text written by Lull, which is safe to log or show to a client
   * @param detail text from the handler, which may quote the record
   * @param retryAfter the wait that the endpoint asked for, in milliseconds
   */
  record Failure(
      InvalidRecordException.Code code,
      FailureKind kind,
      String cause,
      String detail,
      long retryAfter)
      implements CallOutcome {
    public Failure(InvalidRecordException.Code code, FailureKind kind, String cause) {
      this(code, kind, cause, "", 0);
    }

    /** The record cannot be made into a request, so no call was made. */
    public static Failure invalidRecord(InvalidRecordException error) {
      return new Failure(
          error.code(),
          FailureKind.FINAL,
          "no request can be made of the record",
          error.description(),
          0);
    }

    public static Failure timeout(long millis) {
      return new Failure(
          InvalidRecordException.Code.TIMEOUT,
          FailureKind.FAILING,
          "no whole answer came within " + millis + " ms");
    }

    public Failure withCause(String other) {
      return new Failure(code, kind, other, detail, retryAfter);
    }

    public Failure waitingAtLeast(long millis) {
      return new Failure(code, kind, cause, detail, Math.max(retryAfter, millis));
    }

    public Failure withKind(FailureKind other) {
      return new Failure(code, other, cause, detail, retryAfter);
    }

    public Failure withDetail(String other) {
      return new Failure(code, kind, cause, other, retryAfter);
    }

    static Failure tooLarge(int maxBytes) {
      return new Failure(
          InvalidRecordException.Code.TOO_LARGE,
          FailureKind.FINAL,
          "the answer is larger than " + maxBytes + " bytes");
    }

    static Failure invalidResponse(String cause, String detail) {
      return new Failure(
          InvalidRecordException.Code.INVALID_RESPONSE, FailureKind.FINAL, cause, detail, 0);
    }
  }
}
