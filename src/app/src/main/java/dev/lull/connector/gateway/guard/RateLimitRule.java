package dev.lull.connector.gateway.guard;

import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.RequestHead;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One limit under {@code rateLimit}. */
public final class RateLimitRule extends Settings {
  enum Algorithm {
    FIXED_WINDOW,
    TOKEN_BUCKET
  }

  /** How clients are identified. */
  public enum By {
    IP,
    API_KEY
  }

  public static final ConfigSection SETTINGS =
      ConfigSection.of(values -> new RateLimitRule(values, false, false));

  final Integer rate =
      required(
          "rate",
          SettingTypes.wholeNumber(1, 1_000_000_000),
          "The requests that a client may make in a window.");
  final Long per = required("per", SettingTypes.DURATION, "The length of a window.");
  private final Algorithm algorithm =
      withDefault(
          "algorithm",
          SettingTypes.choice(Algorithm.class),
          "fixedWindow",
          "A token bucket refills evenly, and is kept in memory.");
  private final Optional<Integer> givenBurst =
      optional(
          "burst",
          SettingTypes.wholeNumber(1, 1_000_000_000),
          "The requests that a full token bucket allows at once. Default: rate.");
  final By by =
      withDefault(
          "by",
          SettingTypes.choice(By.class),
          "ip",
          "What tells clients apart. A request without an API key, or with a wrong one, counts by its address.");
  private final Optional<String> header =
      optional(
          "header",
          HttpSettingTypes.HEADER_NAME,
          "Where a key is that Lull does not check. Default: x-api-key.");
  private final Optional<Boolean> shared =
      optional(
          "shared",
          SettingTypes.FLAG,
          "Count in Redis, across all copies. Default: for a fixed window, if the file has redis.");
  final boolean failsOpen =
      withDefault(
          "failOpen",
          SettingTypes.FLAG,
          "true",
          "While Redis is away, count in memory instead of refusing.");

  /** The size of the token bucket, or null for a fixed window. */
  final @Nullable Integer burst;

  /** The header whose value tells clients apart although Lull cannot check it. */
  public final @Nullable String uncheckedHeader;

  final boolean isShared;

  public RateLimitRule(SettingValues values, boolean hasRedis, boolean hasApiKeys) {
    super(values);
    boolean isBucket = algorithm == Algorithm.TOKEN_BUCKET;
    isShared = shared.orElse(hasRedis && !isBucket);
    if (isShared && isBucket) {
      reject("shared", "a token bucket is kept in memory; only a fixed window can be shared");
    } else if (isShared && !hasRedis) {
      reject("shared", "this needs 'redis: {url: ...}' at the top of the file");
    }
    if (has("burst") && !isBucket) {
      reject("burst", "this needs 'algorithm: tokenBucket'");
    }
    boolean isByKey = by == By.API_KEY;
    if (has("header") && (!isByKey || hasApiKeys)) {
      reject("header", "this is for 'by: apiKey' where the webhook's 'auth' has no 'apiKey'");
    }
    stopWithout(rate);

    burst = isBucket ? givenBurst.orElse(rate) : null;
    uncheckedHeader =
        isByKey && !hasApiKeys ? header.orElse(ApiKeyCredential.DEFAULT_HEADER) : null;
  }

  /** The key by which a request is counted, or empty if it is counted by its address. */
  Optional<String> keyOf(RequestHead request, Optional<String> validApiKey) {
    if (uncheckedHeader != null) {
      return Optional.of(request.header(uncheckedHeader)).filter(key -> !key.isEmpty());
    }
    return by == By.API_KEY ? validApiKey : Optional.empty();
  }
}
