package dev.lull.api.fault;

import static java.util.Objects.requireNonNull;

import java.util.Locale;

/**
 * Says why one record cannot be processed. That record goes to the dead-letter topic, and the
 * pipeline goes on.
 */
public final class InvalidRecordException extends Exception {
  private static final long serialVersionUID = 1;

  /** The values of the {@code lull-error-code} header. */
  public enum Code {
    NO_KEY,
    INVALID_KEY,
    NULL_VALUE,
    INVALID_UTF8,
    INVALID_JSON,
    INVALID_AVRO,
    UNKNOWN_SCHEMA,
    TOO_DEEP,
    TOO_LARGE,
    TOO_MANY,
    MISSING_FIELD,
    INVALID_FIELD,
    UNKNOWN_SIGNAL,
    EXPRESSION_FAILED,
    STEP_FAILED,
    STRANDED,
    CRASHED,
    TIMEOUT,
    UNREACHABLE,
    HTTP_STATUS,
    INVALID_RESPONSE,
    HANDLER_FAILED;

    public String wireName() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  private final Code code;

  public InvalidRecordException(Code code, String cause) {
    super(SafeText.oneLine(cause, 500), null, false, false);
    this.code = code;
  }

  public Code code() {
    return code;
  }

  /** The cause as one line that is short enough for a header. */
  public String description() {
    return requireNonNull(getMessage());
  }
}
