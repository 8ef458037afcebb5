package dev.lull.api.step;

import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;

/** Where a partial result goes when its time is up. */
public enum OnTimeout {
  ASIDE,
  EMIT;

  public static final Setting<OnTimeout> SETTING =
      Setting.withDefault(
          "onTimeout",
          SettingTypes.choice(OnTimeout.class),
          "aside",
          "Where a partial result goes: aside, or to the output.");

  public void send(Message partial, StepContext context) {
    if (this == EMIT) {
      context.forward(partial);
    } else {
      context.aside("timeout", partial);
    }
  }
}
