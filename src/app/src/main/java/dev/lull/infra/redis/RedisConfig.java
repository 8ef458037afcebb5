package dev.lull.infra.redis;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;
import static java.util.Objects.requireNonNullElse;

import dev.lull.api.json.JsonScalars;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import redis.clients.jedis.util.JedisURIHelper;

/** The settings under {@code redis}. {@code toString} reveals no secret. */
public record RedisConfig(
    String host,
    int port,
    boolean usesTls,
    @Nullable String user,
    @Nullable String password,
    int database,
    int timeout,
    int connectTimeout) {
  private static final SettingType<Long> TIMEOUT_TYPE =
      SettingTypes.DURATION.where(millis -> millis <= 60_000, "at most 1m");

  private static final Setting<URI> URL =
      required(
          "url",
          SettingTypes.secret(
              "an address such as redis://localhost:6379 or rediss://user:password@host:6380/0",
              RedisConfig::url),
          "The server's address.");
  private static final Setting<String> USER =
      optional("user", SettingTypes.TEXT, "In place of the one in the address.");
  private static final Setting<String> PASSWORD =
      optional("password", SettingTypes.TEXT, "In place of the one in the address.");
  private static final Setting<Integer> DATABASE =
      optional(
          "database",
          SettingTypes.wholeNumber(0, 65_535),
          "In place of the one in the address. Default: 0.");
  private static final Setting<Long> TIMEOUT =
      withDefault("timeout", TIMEOUT_TYPE, "1s", "How long to wait for an answer.");
  private static final Setting<Long> CONNECT_TIMEOUT =
      withDefault("connectTimeout", TIMEOUT_TYPE, "1s", "How long to wait for a connection.");

  public static final Setting<RedisConfig> SETTING =
      optional(
          "redis",
          new ConfigSection(URL, USER, PASSWORD, DATABASE, TIMEOUT, CONNECT_TIMEOUT)
              .as(RedisConfig::read),
          "The Redis in which locks and lists are shared with other programs.");

  private static Optional<URI> url(String text) {
    try {
      return Optional.of(new URI(text))
          .filter(
              url ->
                  text.matches("rediss?://[^/?#]+(/\\d{0,5})?")
                      && url.getHost() != null
                      && url.getPort() <= 65_535);
    } catch (URISyntaxException e) {
      return Optional.empty();
    }
  }

  private static RedisConfig read(SettingValues values) {
    URI url = values.get(URL);
    // As in redis-cli, user info without a colon is a password.
    String login = requireNonNullElse(url.getUserInfo(), "");
    int colon = login.indexOf(':');
    return new RedisConfig(
        url.getHost(),
        url.getPort() < 0 ? 6379 : url.getPort(),
        url.getScheme().equals("rediss"),
        JsonScalars.id(values.find(USER).orElse(login.substring(0, Math.max(0, colon)))),
        JsonScalars.id(values.find(PASSWORD).orElse(login.substring(colon + 1))),
        values.find(DATABASE).orElse(JedisURIHelper.getDBIndex(url)),
        values.get(TIMEOUT).intValue(),
        values.get(CONNECT_TIMEOUT).intValue());
  }

  @Override
  public String toString() {
    return host + ":" + port;
  }
}
