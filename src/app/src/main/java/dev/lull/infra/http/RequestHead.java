package dev.lull.infra.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import java.util.Base64;
import java.util.Optional;
import org.eclipse.jetty.http.HttpFields;

/**
 * The request line and headers of an HTTP request, without its body.
 *
 * @param path the raw path, not decoded, which also applies to {@code query}
 * @param peer the remote address of the connection
 * @param time the arrival time, in epoch milliseconds
 */
public record RequestHead(
    String id,
    String method,
    String path,
    String query,
    HttpFields headers,
    String peer,
    long time) {
  /** Returns an empty string if the header is absent. */
  public String header(String name) {
    return requireNonNullElse(headers.get(name), "");
  }

  /** Returns the first value of a query parameter. */
  public Optional<String> parameter(String name) {
    return UrlEncodedForm.ofQuery(query).first(name);
  }

  /**
   * Returns the credentials in the {@code Authorization} header, or an empty string if it has a
   * different scheme.
   */
  public String authorization(String scheme) {
    String header = header("Authorization");
    return header.regionMatches(true, 0, scheme + " ", 0, scheme.length() + 1)
        ? header.substring(scheme.length()).strip()
        : "";
  }

  /** Returns the {@code user:password} of basic authentication, or an empty string. */
  public String basicLogin() {
    try {
      return new String(Base64.getDecoder().decode(authorization("Basic")), UTF_8);
    } catch (IllegalArgumentException notBase64) {
      return "";
    }
  }

  /** Whether a browser sent this request on behalf of a page from another origin. */
  public boolean isCrossSite() {
    String fetchSite = header("Sec-Fetch-Site");
    if (!fetchSite.isEmpty()) {
      return !fetchSite.equals("same-origin") && !fetchSite.equals("none");
    }
    String origin = header("Origin");
    return !origin.isEmpty()
        && !origin.replaceFirst("^https?://", "").equalsIgnoreCase(header("Host"));
  }
}
