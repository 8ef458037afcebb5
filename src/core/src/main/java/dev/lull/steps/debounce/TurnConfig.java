package dev.lull.steps.debounce;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepKind.PipelineContext;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The settings of {@code debounce} that concern turns: what happens while a bot answers, and with
 * its reply.
 */
record TurnConfig(
    TurnConfig.WhileBusy whileBusy,
    long busyTimeout,
    int maxCarry,
    String replies,
    String interrupts,
    FieldPath replyTo,
    @Nullable String failureReply,
    boolean acceptsLateReply,
    int history) {

  enum WhileBusy {
    EMIT,
    HOLD,
    SUPERSEDE,
    INTERRUPT
  }

  enum OnLateReply {
    ASIDE,
    REPLY
  }

  static final Setting<WhileBusy> WHILE_BUSY =
      withDefault(
          "whileBusy",
          SettingTypes.choice(WhileBusy.class),
          "emit",
          "Whether a key has only one batch in flight.");
  private static final Setting<Long> BUSY_TIMEOUT =
      withDefault(
          "busyTimeout",
          SettingTypes.DURATION,
          "2m",
          "Free a busy key after this long without done or keepalive.");
  private static final Setting<String> REPLIES =
      optional(
          "replies",
          SettingTypes.TOPIC,
          "The topic for the replies of done signals. Default: <to>.replies.");
  private static final Setting<Integer> MAX_CARRY =
      withDefault(
          "maxCarry",
          SettingTypes.wholeNumber(0, 1000),
          "3",
          "After this many stale replies in a row, the next one stands.");
  private static final Setting<String> INTERRUPTS =
      optional(
          "interrupts",
          SettingTypes.TOPIC,
          "The topic that tells workers to drop a call. Default: <to>.interrupts.");
  private static final Setting<FieldPath> REPLY_TO =
      withDefault(
          "replyTo",
          SettingTypes.PATH,
          "replyTo",
          "Where a message says how to answer it. Replies get a copy.");
  private static final Setting<String> FAILURE_REPLY =
      optional(
          "failureReply",
          SettingTypes.TEXT.where(text -> !text.isBlank(), "a text to send"),
          "The reply when a turn fails or times out.");
  private static final Setting<OnLateReply> ON_LATE_REPLY =
      withDefault(
          "onLateReply",
          SettingTypes.choice(OnLateReply.class),
          "aside",
          "Whether the reply to a turn that failed or timed out may still stand.");
  private static final Setting<Integer> HISTORY =
      withDefault(
          "history",
          SettingTypes.wholeNumber(0, 1000),
          "0",
          "How many of the key's finished turns each batch has.");

  static final List<Setting<?>> SETTINGS =
      List.of(
          WHILE_BUSY,
          BUSY_TIMEOUT,
          REPLIES,
          MAX_CARRY,
          INTERRUPTS,
          REPLY_TO,
          FAILURE_REPLY,
          ON_LATE_REPLY,
          HISTORY);

  static TurnConfig read(SettingValues values, PipelineContext context) {
    TurnConfig config =
        new TurnConfig(
            values.get(WHILE_BUSY),
            values.get(BUSY_TIMEOUT),
            values.get(MAX_CARRY),
            values.find(REPLIES).orElse(context.to() + ".replies"),
            values.find(INTERRUPTS).orElse(context.to() + ".interrupts"),
            values.get(REPLY_TO),
            values.find(FAILURE_REPLY).orElse(null),
            values.get(ON_LATE_REPLY) == OnLateReply.REPLY,
            values.get(HISTORY));
    config.check(values, context);
    return config;
  }

  boolean isOn() {
    return whileBusy != WhileBusy.EMIT;
  }

  /** Whether newer messages, edits and deletes make the reply in flight stale. */
  boolean supersedes() {
    return whileBusy == WhileBusy.SUPERSEDE || sendsInterrupts();
  }

  boolean sendsInterrupts() {
    return whileBusy == WhileBusy.INTERRUPT;
  }

  private void check(SettingValues values, PipelineContext context) {
    if (isOn() && context.earlier().stream().anyMatch(StepConfig::holdsTurns)) {
      values.reject(
          WHILE_BUSY, "only one debounce of a pipeline may hold turns, and an earlier one does");
    }
    needsTurns(values, HISTORY, history > 0);
    needsTurns(values, FAILURE_REPLY, failureReply != null);
    needsTurns(values, ON_LATE_REPLY, acceptsLateReply);
    if (values.has(INTERRUPTS) && !sendsInterrupts()) {
      values.reject(INTERRUPTS, "nothing is written there without 'whileBusy: interrupt'");
    }
    if (failureReply != null && JsonWriter.sizeOf(failureReply) > context.limits().record()) {
      values.reject(
          FAILURE_REPLY,
          "it is larger than limits.record (" + context.limits().record() + " bytes)");
    }
  }

  private void needsTurns(SettingValues values, Setting<?> setting, boolean isUsed) {
    if (isUsed && !isOn()) {
      values.reject(setting, "this needs turns; set 'whileBusy' to hold, supersede or interrupt");
    }
  }
}
