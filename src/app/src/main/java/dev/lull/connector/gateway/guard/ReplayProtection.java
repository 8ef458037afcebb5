package dev.lull.connector.gateway.guard;

import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.infra.http.HttpSettingTypes;
import java.util.Optional;

/**
 * The settings under {@code replay}: the headers that carry a request's timestamp and nonce. {@code
 * tolerance} and {@code unit} are in milliseconds.
 */
public record ReplayProtection(
    long tolerance, String timestampHeader, String nonceHeader, boolean requiresNonce, long unit) {
  enum Unit {
    SECONDS,
    MILLISECONDS
  }

  private static final Setting<Long> TOLERANCE =
      withDefault(
          "tolerance",
          SettingTypes.DURATION,
          "300s",
          "How far a timestamp may be from the present, either way.");
  private static final Setting<String> TIMESTAMP_HEADER =
      withDefault(
          "timestampHeader",
          HttpSettingTypes.HEADER_NAME,
          "x-timestamp",
          "Where the timestamp is.");
  private static final Setting<String> NONCE_HEADER =
      withDefault("nonceHeader", HttpSettingTypes.HEADER_NAME, "x-nonce", "Where the nonce is.");
  private static final Setting<Boolean> REQUIRE_NONCE =
      withDefault(
          "requireNonce",
          SettingTypes.FLAG,
          "true",
          "With false, a request without a nonce needs only a recent timestamp.");
  private static final Setting<Unit> UNIT =
      withDefault("unit", SettingTypes.choice(Unit.class), "seconds", "What the timestamp counts.");

  private static final SettingType<ReplayProtection> FULL =
      new ConfigSection(TOLERANCE, TIMESTAMP_HEADER, NONCE_HEADER, REQUIRE_NONCE, UNIT)
          .as(
              values ->
                  new ReplayProtection(
                      values.get(TOLERANCE),
                      values.get(TIMESTAMP_HEADER),
                      values.get(NONCE_HEADER),
                      values.get(REQUIRE_NONCE),
                      values.get(UNIT) == Unit.SECONDS ? 1000 : 1));

  static final ReplayProtection DEFAULT = FULL.read(new ConfigNode.Empty(0));

  static final SettingType<Optional<ReplayProtection>> TYPE =
      SettingTypes.FLAG
          .map(isOn -> Optional.of(DEFAULT).filter(rule -> isOn))
          .or(ConfigNode.Mapping.class::isInstance, FULL.map(Optional::of));
}
