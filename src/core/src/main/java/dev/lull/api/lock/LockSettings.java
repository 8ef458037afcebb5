package dev.lull.api.lock;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import org.jspecify.annotations.Nullable;

/** The settings that the {@code lock} step and a worker's {@code lock} share. */
public record LockSettings(
    KeyTemplate key,
    @Nullable FieldSelector value,
    long ttl,
    boolean waitsWhenHeld,
    long maxWait,
    boolean passesOnError) {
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

  private static final Setting<KeyTemplate> KEY =
      withDefault("key", KeyTemplate.TYPE, "executions:{key}", "The lock's key in Redis.");
  private static final Setting<FieldSelector> VALUE =
      optional(
          "value",
          SettingTypes.SELECTOR,
          "What the lock holds. A record whose value another holds is a duplicate.");
  private static final Setting<Long> TTL =
      withDefault(
          "ttl",
          SettingTypes.DURATION.where(ttl -> ttl >= 100, "at least 100ms"),
          "120s",
          "Frees the lock unless it is renewed.");
  private static final Setting<WhenHeld> WHEN_HELD =
      withDefault(
          "whenHeld",
          SettingTypes.choice(WhenHeld.class),
          "wait",
          "What a record does while another holds its lock.");
  private static final Setting<Long> MAX_WAIT =
      withDefault(
          "maxWait",
          SettingTypes.DURATION_OR_ZERO,
          "10m",
          "A record that has waited this long goes aside; 0 is off.");
  private static final Setting<OnError> ON_ERROR =
      withDefault(
          "onError",
          SettingTypes.choice(OnError.class),
          "wait",
          "What a record does while Redis is away.");

  public static final ConfigSection SETTINGS =
      new ConfigSection(KEY, VALUE, TTL, WHEN_HELD, MAX_WAIT, ON_ERROR);

  public static LockSettings read(SettingValues values, boolean hasRedis) {
    if (!hasRedis) {
      values.reject("a lock needs 'redis: {url: ...}' at the top of the file");
    }
    return new LockSettings(
        values.get(KEY),
        values.find(VALUE).orElse(null),
        values.get(TTL),
        values.get(WHEN_HELD) == WhenHeld.WAIT,
        values.get(MAX_WAIT),
        values.get(ON_ERROR) == OnError.PASS);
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
