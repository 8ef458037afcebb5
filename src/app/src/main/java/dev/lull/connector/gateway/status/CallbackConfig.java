package dev.lull.connector.gateway.status;

import dev.lull.api.json.FieldPath;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.RetryBackoff;
import dev.lull.infra.http.SigningKey;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The settings under {@code callback}: the field in which a request gives its callback URL, and the
 * allow list of URLs.
 */
public final class CallbackConfig extends Settings {
  /** The {@code callbackStatus} of a request whose URL is not on the allow list. */
  public static final String NOT_ALLOWED = "not_allowed";

  private static final int MAX_URL_LENGTH = 2048;

  /** Sequences that a server might interpret as leaving the allowed path. */
  private static final Pattern PATH_TRAVERSAL = Pattern.compile("(?i)\\.\\.|%2e|%2f|%5c|%25|;");

  public static final SettingType<CallbackConfig> TYPE = ConfigSection.typeOf(CallbackConfig::new);

  public final FieldPath field =
      withDefault("field", SettingTypes.PATH, "callback", "Where a request has the address.");
  public final List<URI> allow =
      required(
          "allow",
          HttpSettingTypes.URL.oneOrMore(),
          "An address must have the scheme, host and port of one of these, and lie at or below its path.");
  public final @Nullable SigningKey secret =
      nullable("secret", SigningKey.TYPE, "Signs each call as Standard Webhooks does.");
  public final RetryBackoff retry =
      optional("retry", RetryBackoff.TYPE, "When a failed call is tried again.")
          .orElse(RetryBackoff.DEFAULT);

  private CallbackConfig(SettingValues values) {
    super(values);
  }

  /** Returns the parsed URL if the allow list permits it. */
  public Optional<URI> allowed(String address) {
    try {
      return Optional.of(new URI(address))
          .filter(
              url ->
                  address.length() <= MAX_URL_LENGTH
                      && url.getHost() != null
                      && url.getUserInfo() == null
                      && !PATH_TRAVERSAL.matcher(url.getRawPath()).find())
          .filter(url -> allow.stream().anyMatch(base -> covers(base, url)));
    } catch (URISyntaxException e) {
      return Optional.empty();
    }
  }

  private static boolean covers(URI base, URI url) {
    String folder = base.getRawPath().replaceFirst("/?$", "/");
    return base.getScheme().equals(url.getScheme())
        && base.getHost().equalsIgnoreCase(url.getHost())
        && portOf(base) == portOf(url)
        && (url.getRawPath() + "/").startsWith(folder);
  }

  private static int portOf(URI url) {
    return url.getPort() >= 0 ? url.getPort() : url.getScheme().equals("https") ? 443 : 80;
  }
}
