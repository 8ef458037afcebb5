package dev.lull.engine;

import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;

/** Where a pipeline or a worker begins to read its inputs at its first start. */
public enum StartAt {
  EARLIEST,
  LATEST;

  public static final Setting<StartAt> SETTING =
      Setting.withDefault(
          "startAt",
          SettingTypes.choice(StartAt.class),
          "earliest",
          "Whether the first start reads what the inputs already hold. Later starts always resume.");
}
