package dev.lull.infra.http;

import java.net.http.HttpHeaders;
import java.time.DateTimeException;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;

/** Parses the {@code Retry-After} header. */
public final class RetryAfter {
  private static final String NUMBER = "\\d+(\\.\\d+)?";

  private RetryAfter() {}

  /** Whether the server has asked for a retry, even one with no wait. */
  public static boolean isPresent(HttpHeaders headers) {
    return headers.firstValue("Retry-After").isPresent();
  }

  /**
   * Returns the requested wait in milliseconds, or 0 if there is no valid header. {@code
   * Retry-After-Ms}, which OpenAI's API sends, is more exact and takes precedence.
   */
  public static long of(HttpHeaders headers) {
    String millis = headers.firstValue("Retry-After-Ms").orElse("").strip();
    if (millis.matches(NUMBER)) {
      return (long) Double.parseDouble(millis);
    }
    String text = headers.firstValue("Retry-After").orElse("").strip();
    if (text.matches(NUMBER)) {
      return (long) (Double.parseDouble(text) * 1000);
    }
    try {
      long time =
          ZonedDateTime.parse(text, DateTimeFormatter.RFC_1123_DATE_TIME)
              .toInstant()
              .toEpochMilli();
      return Math.max(0, time - System.currentTimeMillis());
    } catch (DateTimeException | ArithmeticException notADate) {
      return 0;
    }
  }
}
