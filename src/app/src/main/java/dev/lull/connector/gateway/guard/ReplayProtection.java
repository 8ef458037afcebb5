package dev.lull.connector.gateway.guard;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.infra.http.HttpSettingTypes;
import java.util.Optional;

/**
 * The settings under {@code replay}: the headers that carry a request's timestamp and nonce. {@code
 * tolerance} and {@code unit} are in milliseconds.
 */
public final class ReplayProtection extends Settings {
  enum Unit {
    SECONDS,
    MILLISECONDS
  }

  private static final SettingType<ReplayProtection> FULL =
      ConfigSection.typeOf(ReplayProtection::new);

  static final ReplayProtection DEFAULT = FULL.read(new ConfigNode.Empty(0));

  static final SettingType<Optional<ReplayProtection>> TYPE =
      SettingTypes.FLAG
          .map(isOn -> Optional.of(DEFAULT).filter(rule -> isOn))
          .or(ConfigNode.Mapping.class::isInstance, FULL.map(Optional::of));

  final long tolerance =
      withDefault(
          "tolerance",
          SettingTypes.DURATION,
          "300s",
          "How far a timestamp may be from the present, either way.");
  final String timestampHeader =
      withDefault(
          "timestampHeader",
          HttpSettingTypes.HEADER_NAME,
          "x-timestamp",
          "Where the timestamp is.");
  final String nonceHeader =
      withDefault("nonceHeader", HttpSettingTypes.HEADER_NAME, "x-nonce", "Where the nonce is.");
  final boolean requiresNonce =
      withDefault(
          "requireNonce",
          SettingTypes.FLAG,
          "true",
          "With false, a request without a nonce needs only a recent timestamp.");
  final long unit =
      withDefault("unit", SettingTypes.choice(Unit.class), "seconds", "What the timestamp counts.")
              == Unit.SECONDS
          ? 1000
          : 1;

  private ReplayProtection(SettingValues values) {
    super(values);
  }
}
