package dev.lull.infra.http;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;

/** A retry policy with exponential backoff and jitter. All durations are in milliseconds. */
public final class RetryBackoff extends Settings {
  public static final SettingType<RetryBackoff> TYPE = ConfigSection.typeOf(RetryBackoff::new);

  public static final RetryBackoff DEFAULT = TYPE.read(new ConfigNode.Empty(0));

  public final int attempts =
      withDefault(
          "attempts",
          SettingTypes.wholeNumber(1, 1000),
          "5",
          "Calls for one record, the first included.");
  public final long backoff =
      withDefault(
          "backoff",
          SettingTypes.DURATION,
          "500ms",
          "The wait after the first failure, which then doubles.");
  public final long maxBackoff =
      withDefault("maxBackoff", SettingTypes.DURATION, "30s", "The longest such wait.");
  public final long maxRetryAfter =
      withDefault(
          "maxRetryAfter",
          SettingTypes.DURATION_OR_ZERO,
          "2m",
          "The longest wait that an endpoint may ask for.");

  public RetryBackoff(SettingValues values) {
    super(values);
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
