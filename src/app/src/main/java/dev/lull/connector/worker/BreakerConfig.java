package dev.lull.connector.worker;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;

/** The settings under {@code breaker}. Durations are in milliseconds. */
final class BreakerConfig extends Settings {
  static final SettingType<BreakerConfig> TYPE = ConfigSection.typeOf(BreakerConfig::new);
  static final BreakerConfig DEFAULT = TYPE.read(new ConfigNode.Empty(0));

  final int failures =
      withDefault(
          "failures",
          SettingTypes.wholeNumber(1, 10_000),
          "5",
          "So many failures in a row pause an endpoint.");
  final long openFor =
      withDefault(
          "openFor", SettingTypes.DURATION, "5s", "The pause, after which a few calls try it.");
  final long patience =
      withDefault(
          "patience",
          SettingTypes.DURATION_OR_ZERO,
          "10m",
          "For this long after a record's first call, an outage costs it no attempt.");

  private BreakerConfig(SettingValues values) {
    super(values);
  }
}
