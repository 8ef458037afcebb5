package dev.lull.api.lock;

import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import org.jspecify.annotations.Nullable;

/** The settings that the {@code lock} step and a worker's {@code lock} share. */
public final class LockSettings extends Settings {
  enum WhenHeld {
    WAIT,
    ASIDE
  }

  enum OnError {
    WAIT,
    PASS
  }

  private static final long MIN_BACKOFF_MILLIS = 20;
  private static final long MAX_BACKOFF_MILLIS = 500;

  public static final ConfigSection SETTINGS =
      ConfigSection.of(values -> new LockSettings(values, false));

  public final KeyTemplate key =
      withDefault("key", KeyTemplate.TYPE, "executions:{key}", "The lock's key in Redis.");
  public final @Nullable FieldSelector value =
      nullable(
          "value",
          SettingTypes.SELECTOR,
          "What the lock holds. A record whose value another holds is a duplicate.");
  public final long ttl =
      withDefault(
          "ttl",
          SettingTypes.DURATION.where(ttl -> ttl >= 100, "at least 100ms"),
          "120s",
          "Frees the lock unless it is renewed.");
  public final boolean waitsWhenHeld =
      withDefault(
              "whenHeld",
              SettingTypes.choice(WhenHeld.class),
              "wait",
              "What a record does while another holds its lock.")
          == WhenHeld.WAIT;
  public final long maxWait =
      withDefault(
          "maxWait",
          SettingTypes.DURATION_OR_ZERO,
          "10m",
          "A record that has waited this long goes aside; 0 is off.");
  public final boolean passesOnError =
      withDefault(
              "onError",
              SettingTypes.choice(OnError.class),
              "wait",
              "What a record does while Redis is away.")
          == OnError.PASS;

  public LockSettings(SettingValues values, boolean hasRedis) {
    super(values);
    if (!hasRedis) {
      reject("a lock needs 'redis: {url: ...}' at the top of the file");
    }
  }

  /**
   * How long to wait before trying a held lock again. Lull polls, because by default Redis sends no
   * notice when a key expires.
   */
  public static long backoffAfter(long waited) {
    return Math.max(MIN_BACKOFF_MILLIS, Math.min(MAX_BACKOFF_MILLIS, waited / 8));
  }

  public @Nullable String valueOf(Json record) {
    return value == null ? null : value.select(record);
  }
}
