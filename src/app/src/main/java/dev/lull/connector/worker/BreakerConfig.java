package dev.lull.connector.worker;

import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;

/** The settings under {@code breaker}. Durations are in milliseconds. */
record BreakerConfig(int failures, long openFor, long patience) {
  private static final Setting<Integer> FAILURES =
      withDefault(
          "failures",
          SettingTypes.wholeNumber(1, 10_000),
          "5",
          "So many failures in a row pause an endpoint.");
  private static final Setting<Long> OPEN_FOR =
      withDefault(
          "openFor", SettingTypes.DURATION, "5s", "The pause, after which a few calls try it.");
  private static final Setting<Long> PATIENCE =
      withDefault(
          "patience",
          SettingTypes.DURATION_OR_ZERO,
          "10m",
          "For this long after a record's first call, an outage costs it no attempt.");

  static final SettingType<BreakerConfig> TYPE =
      new ConfigSection(FAILURES, OPEN_FOR, PATIENCE)
          .as(
              values ->
                  new BreakerConfig(
                      values.get(FAILURES), values.get(OPEN_FOR), values.get(PATIENCE)));
  static final BreakerConfig DEFAULT = TYPE.read(new ConfigNode.Empty(0));
}
