package dev.lull.connector.gateway.guard;

import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;

/**
 * Verifies that a body was signed with a shared secret. The signature covers the raw bytes as
 * received.
 */
public interface SignatureVerifier {
  /** How far a signed timestamp may be ahead of or behind the current time. */
  long TOLERANCE_MILLIS = 300_000;

  /**
   * Returns the sender's delivery id, or an empty string if there is none. Throws {@link
   * HttpErrorException} if the signature is invalid.
   */
  String check(RequestHead request, byte[] body);

  static void require(boolean isValid) {
    if (!isValid) {
      throw new HttpErrorException(401, "bad_signature");
    }
  }

  /**
   * Returns the timestamp if it is within the tolerance, and throws otherwise. {@code unit} is the
   * number of milliseconds in one unit of the timestamp.
   */
  static String requireRecent(String timestamp, long unit, long tolerance, RequestHead request) {
    boolean isNumber =
        !timestamp.isEmpty()
            && timestamp.length() <= 15
            && timestamp.chars().allMatch(c -> c >= '0' && c <= '9');
    if (!isNumber || Math.abs(Long.parseLong(timestamp) * unit - request.time()) > tolerance) {
      throw new HttpErrorException(401, "bad_or_missing_timestamp");
    }
    return timestamp;
  }

  static String requireRecentSeconds(String timestamp, RequestHead request) {
    return requireRecent(timestamp, 1000, TOLERANCE_MILLIS, request);
  }

  /**
   * Returns the text after the prefix. Without the prefix it returns an empty string, which matches
   * no signature.
   */
  static String afterPrefix(String prefix, String text) {
    return text.startsWith(prefix) ? text.substring(prefix.length()) : "";
  }
}
