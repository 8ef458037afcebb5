package dev.lull.connector.gateway.guard;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.RequestHead;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One limit under {@code rateLimit}.
 *
 * @param burst the size of the token bucket, or null for a fixed window
 * @param uncheckedHeader the header whose value tells clients apart although Lull cannot check it
 */
public record RateLimitRule(
    int rate,
    long per,
    @Nullable Integer burst,
    RateLimitRule.By by,
    @Nullable String uncheckedHeader,
    boolean isShared,
    boolean failsOpen) {
  enum Algorithm {
    FIXED_WINDOW,
    TOKEN_BUCKET
  }

  /** How clients are identified. */
  public enum By {
    IP,
    API_KEY
  }

  private static final Setting<Integer> RATE =
      required(
          "rate",
          SettingTypes.wholeNumber(1, 1_000_000_000),
          "The requests that a client may make in a window.");
  private static final Setting<Long> PER =
      required("per", SettingTypes.DURATION, "The length of a window.");
  private static final Setting<Algorithm> ALGORITHM =
      withDefault(
          "algorithm",
          SettingTypes.choice(Algorithm.class),
          "fixedWindow",
          "A token bucket refills evenly, and is kept in memory.");
  private static final Setting<Integer> BURST =
      optional(
          "burst",
          SettingTypes.wholeNumber(1, 1_000_000_000),
          "The requests that a full token bucket allows at once. Default: rate.");
  private static final Setting<String> HEADER =
      optional(
          "header",
          HttpSettingTypes.HEADER_NAME,
          "Where a key is that Lull does not check. Default: x-api-key.");
  private static final Setting<By> BY =
      withDefault(
          "by",
          SettingTypes.choice(By.class),
          "ip",
          "What tells clients apart. A request without an API key, or with a wrong one, counts by its address.");
  private static final Setting<Boolean> SHARED =
      optional(
          "shared",
          SettingTypes.FLAG,
          "Count in Redis, across all copies. Default: for a fixed window, if the file has redis.");
  private static final Setting<Boolean> FAIL_OPEN =
      withDefault(
          "failOpen",
          SettingTypes.FLAG,
          "true",
          "While Redis is away, count in memory instead of refusing.");

  public static final ConfigSection SETTINGS =
      new ConfigSection(RATE, PER, ALGORITHM, BURST, BY, HEADER, SHARED, FAIL_OPEN);

  public static RateLimitRule read(SettingValues values, boolean hasRedis, boolean hasApiKeys) {
    boolean isBucket = values.get(ALGORITHM) == Algorithm.TOKEN_BUCKET;
    boolean isShared = values.find(SHARED).orElse(hasRedis && !isBucket);
    if (isShared && isBucket) {
      values.reject(SHARED, "a token bucket is kept in memory; only a fixed window can be shared");
    } else if (isShared && !hasRedis) {
      values.reject(SHARED, "this needs 'redis: {url: ...}' at the top of the file");
    }
    if (values.has(BURST) && !isBucket) {
      values.reject(BURST, "this needs 'algorithm: tokenBucket'");
    }
    boolean isByKey = values.get(BY) == By.API_KEY;
    if (values.has(HEADER) && (!isByKey || hasApiKeys)) {
      values.reject(HEADER, "this is for 'by: apiKey' where the webhook's 'auth' has no 'apiKey'");
    }
    return new RateLimitRule(
        values.get(RATE),
        values.get(PER),
        isBucket ? values.find(BURST).orElse(values.get(RATE)) : null,
        values.get(BY),
        isByKey && !hasApiKeys ? values.find(HEADER).orElse(ApiKeyCredential.DEFAULT_HEADER) : null,
        isShared,
        values.get(FAIL_OPEN));
  }

  /** The key by which a request is counted, or empty if it is counted by its address. */
  Optional<String> keyOf(RequestHead request, Optional<String> validApiKey) {
    if (uncheckedHeader != null) {
      return Optional.of(request.header(uncheckedHeader)).filter(key -> !key.isEmpty());
    }
    return by == By.API_KEY ? validApiKey : Optional.empty();
  }
}
