package dev.lull.infra.http;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import java.nio.file.Path;
import java.util.OptionalInt;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The host, port and optional TLS certificate of an {@link HttpListener}. */
public record ListenerAddress(String host, int port, @Nullable TlsCertificate tls) {
  private static final Pattern LOOPBACK =
      Pattern.compile("(?i)localhost|127(\\.\\d{1,3}){3}|\\[?(::1|0:0:0:0:0:0:0:1)]?");

  public static final Setting<Integer> PORT =
      optional(
          "port",
          SettingTypes.wholeNumber(0, 65_535),
          "0 is any free one. Default: 8080 for http, 8081 for admin.");
  public static final Setting<String> HOST =
      withDefault(
          "host",
          SettingTypes.matching("an address such as 127.0.0.1, 0.0.0.0 or ::", "[A-Za-z0-9.:-]+"),
          "127.0.0.1",
          "The address to listen on.");
  private static final Setting<ConfigNode> TLS =
      optional("tls", TlsCertificate.SETTINGS.deferred(), "Serve HTTPS.");

  public static final ConfigSection SETTINGS = new ConfigSection(PORT, HOST, TLS);

  public static ListenerAddress read(SettingValues values, int defaultPort, Path folder) {
    return new ListenerAddress(
        values.get(HOST),
        values.find(PORT).orElse(defaultPort),
        values
            .readDeferred(
                TLS,
                node -> TlsCertificate.SETTINGS.read(node, own -> TlsCertificate.read(own, folder)))
            .orElse(null));
  }

  /** Decides by the text alone, without DNS, because a name may resolve to anything. */
  public static boolean isLoopback(String host) {
    return LOOPBACK.matcher(host).matches();
  }

  public ListenerAddress withPort(OptionalInt other) {
    return new ListenerAddress(host, other.orElse(port), tls);
  }
}
