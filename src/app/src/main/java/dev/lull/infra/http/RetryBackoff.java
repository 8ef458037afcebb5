package dev.lull.infra.http;

import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;

/** A retry policy with exponential backoff and jitter. All durations are in milliseconds. */
public record RetryBackoff(int attempts, long backoff, long maxBackoff, long maxRetryAfter) {
  private static final Setting<Integer> ATTEMPTS =
      withDefault(
          "attempts",
          SettingTypes.wholeNumber(1, 1000),
          "5",
          "Calls for one record, the first included.");
  private static final Setting<Long> BACKOFF =
      withDefault(
          "backoff",
          SettingTypes.DURATION,
          "500ms",
          "The wait after the first failure, which then doubles.");
  private static final Setting<Long> MAX_BACKOFF =
      withDefault("maxBackoff", SettingTypes.DURATION, "30s", "The longest such wait.");
  private static final Setting<Long> MAX_RETRY_AFTER =
      withDefault(
          "maxRetryAfter",
          SettingTypes.DURATION_OR_ZERO,
          "2m",
          "The longest wait that an endpoint may ask for.");

  public static final ConfigSection SETTINGS =
      new ConfigSection(ATTEMPTS, BACKOFF, MAX_BACKOFF, MAX_RETRY_AFTER);
  public static final SettingType<RetryBackoff> TYPE = SETTINGS.as(RetryBackoff::read);

  public static final RetryBackoff DEFAULT = TYPE.read(new ConfigNode.Empty(0));

  public static RetryBackoff read(SettingValues values) {
    return new RetryBackoff(
        values.get(ATTEMPTS),
        values.get(BACKOFF),
        values.get(MAX_BACKOFF),
        values.get(MAX_RETRY_AFTER));
  }

  public static boolean isRetriable(int httpStatus) {
    return httpStatus == 408 || httpStatus == 429 || httpStatus >= 500;
  }

  /**
   * Returns the wait before the next attempt: a random 50 to 100% of the exponential delay, so that
   * calls that failed together do not retry together. A longer {@code retryAfter} takes precedence,
   * up to {@code maxRetryAfter}.
   */
  public long delayAfter(int failures, long retryAfter) {
    long delay = exponentialDelay(failures);
    return Math.max(
        Math.min(retryAfter, maxRetryAfter),
        delay - ThreadLocalRandom.current().nextLong(delay / 2 + 1));
  }

  /**
   * Returns the longest that all attempts can take, unless an endpoint sends {@code Retry-After}.
   */
  public long worstCase(long timeout) {
    return attempts * timeout
        + IntStream.range(1, attempts).mapToLong(this::exponentialDelay).sum();
  }

  private long exponentialDelay(int failures) {
    return Math.min(maxBackoff, (long) (backoff * Math.pow(2, failures - 1)));
  }
}
