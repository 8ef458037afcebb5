package dev.lull.steps.debounce;

import static dev.lull.api.setting.Setting.optional;

import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.Condition;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One entry of the {@code rules} setting: what is different for a message for which {@code when} is
 * true.
 */
record MessageRule(Condition when, MessageRule.Effect effect) {
  /** What a rule changes. A field that is null, false or 0 changes nothing. */
  record Effect(
      @Nullable String to,
      @Nullable Long silence,
      boolean flushes,
      long holdFor,
      @Nullable String separator) {
    static final Effect NONE = new Effect(null, null, false, 0, null);
  }

  private static final Setting<Condition> WHEN =
      Setting.required(
          "when", Condition.TYPE, "A JSONata expression over the message, with $key bound.");
  private static final Setting<String> TO =
      optional(
          "to", SettingTypes.TOPIC, "Send the message to this topic at once, past the window.");
  private static final Setting<Long> SILENCE =
      optional("silence", SettingTypes.DURATION, "The silence after the message.");
  private static final Setting<Boolean> FLUSH =
      optional("flush", SettingTypes.FLAG, "Flush with the message.");
  private static final Setting<Long> HOLD_FOR =
      optional(
          "holdFor",
          SettingTypes.DURATION,
          "Keep the window open until the message is edited or deleted, for at most this long.");
  private static final Setting<String> SEPARATOR =
      optional(
          "separator",
          SettingTypes.TEXT.where(text -> text.length() <= 100, "at most 100 characters"),
          "Joins the message's text to the next.");

  static final SettingType<MessageRule> TYPE =
      new ConfigSection(WHEN, TO, SILENCE, FLUSH, HOLD_FOR, SEPARATOR).as(MessageRule::read);

  private static MessageRule read(SettingValues values) {
    boolean changesWindow = Stream.of(SILENCE, FLUSH, HOLD_FOR, SEPARATOR).anyMatch(values::has);
    if (values.has(TO) && changesWindow) {
      values.reject(
          TO, "a message that goes to another topic joins no window, so 'to' must stand alone");
    } else if (!values.has(TO) && !changesWindow) {
      values.reject(
          "the rule does nothing; give it 'to', or any of 'silence', 'flush', 'holdFor' and 'separator'");
    }
    return new MessageRule(
        values.get(WHEN),
        new Effect(
            values.find(TO).orElse(null),
            values.find(SILENCE).orElse(null),
            values.find(FLUSH).orElse(false),
            values.find(HOLD_FOR).orElse(0L),
            values.find(SEPARATOR).orElse(null)));
  }
}
