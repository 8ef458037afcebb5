package dev.lull.infra.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URI;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What Lull's HTTP clients share: how they are built, and how they write URLs and headers. */
public final class HttpClients {
  private static final Pattern TRACE_HEADER_VALUE = Pattern.compile("[ -~]{1,512}");

  private HttpClients() {}

  /** Returns the part of a URL that is safe to log. The path and query may contain secrets. */
  public static String originOf(URI url) {
    return url.getScheme() + "://" + url.getAuthority();
  }

  /** Encodes like JavaScript's {@code encodeURIComponent}. */
  public static String encodeComponent(String text) {
    return URLEncoder.encode(text, UTF_8)
        .replace("+", "%20")
        .replace("%21", "!")
        .replace("%27", "'")
        .replace("%28", "(")
        .replace("%29", ")")
        .replace("%7E", "~");
  }

  /** Copies the W3C Trace Context headers, skipping values that are not valid in an HTTP header. */
  public static void copyTraceHeaders(
      Function<String, @Nullable String> from, BiConsumer<String, String> to) {
    for (String name : List.of("traceparent", "tracestate")) {
      String value = from.apply(name);
      if (value != null && !value.isEmpty() && TRACE_HEADER_VALUE.matcher(value).matches()) {
        to.accept(name, value);
      }
    }
  }

  /**
   * A client builder that follows no redirects. It uses HTTP/1.1, because many servers mishandle
   * the offer to upgrade to HTTP/2.
   */
  public static HttpClient.Builder builder() {
    return HttpClient.newBuilder()
        .version(HttpClient.Version.HTTP_1_1)
        .followRedirects(HttpClient.Redirect.NEVER);
  }
}
