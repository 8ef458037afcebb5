package dev.lull.infra.http;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import java.net.URI;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The setting types for URLs and headers. */
public final class HttpSettingTypes {
  public static final SettingType<URI> URL = SettingTypes.url("in 'headers'");

  /** An HTTPS or loopback URL, for traffic that must not be read or altered in transit. */
  public static final SettingType<URI> SAFE_URL =
      URL.where(
          url -> url.getScheme().equals("https") || ListenerAddress.isLoopback(url.getHost()),
          "an https address, or one on loopback");

  /** The upper limit of the timeout for reading a request body. */
  public static final long MAX_READ_TIMEOUT_MILLIS = 60_000;

  public static final SettingType<String> HEADER_NAME =
      SettingTypes.matching("the name of a header", "[A-Za-z0-9!#$%&'*+.^_`|~-]+");

  private static final Set<String> RESERVED_HEADERS =
      Set.of(
          "connection",
          "content-length",
          "expect",
          "host",
          "upgrade",
          "transfer-encoding",
          "idempotency-key");

  /** Headers to send. Their values may be secrets. */
  public static final SettingType<Map<String, String>> HEADERS = headers();

  private HttpSettingTypes() {}

  private static SettingType<Map<String, String>> headers() {
    SettingType<Map<String, String>> values =
        SettingTypes.secret(
                "a header's value: ASCII on one line",
                text -> Optional.of(text).filter(value -> value.matches("[ -~]*")))
            .byName();
    SettingType<String> name =
        HEADER_NAME.where(
            given -> !RESERVED_HEADERS.contains(given.toLowerCase(Locale.ROOT)),
            "a header that Lull does not set itself");
    return new SettingType<>(
        values.schema(),
        node -> {
          Map<String, String> headers = values.read(node);
          ((ConfigNode.Mapping) node).entries().forEach(entry -> name.read(entry.nameAsNode()));
          return headers;
        });
  }
}
