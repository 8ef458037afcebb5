package dev.lull.steps.debounce.turn;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.api.step.ChatStepConfig;
import dev.lull.api.step.StepKind.PipelineContext;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The settings of {@code debounce} that concern turns: what happens while a bot answers, and with
 * its reply.
 */
public final class TurnConfig extends Settings {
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

  final WhileBusy whileBusy =
      withDefault(
          "whileBusy",
          SettingTypes.choice(WhileBusy.class),
          "emit",
          "Whether a key has only one batch in flight.");
  public final long busyTimeout =
      withDefault(
          "busyTimeout",
          SettingTypes.DURATION,
          "2m",
          "Free a busy key after this long without done or keepalive.");
  private final Optional<String> givenReplies =
      optional(
          "replies",
          SettingTypes.TOPIC,
          "The topic for the replies of done signals. Default: <to>.replies.");
  final int maxCarry =
      withDefault(
          "maxCarry",
          SettingTypes.wholeNumber(0, 1000),
          "3",
          "After this many stale replies in a row, the next one stands.");
  private final Optional<String> givenInterrupts =
      optional(
          "interrupts",
          SettingTypes.TOPIC,
          "The topic that tells workers to drop a call. Default: <to>.interrupts.");
  final FieldPath replyTo =
      withDefault(
          "replyTo",
          SettingTypes.PATH,
          "replyTo",
          "Where a message says how to answer it. Replies get a copy.");
  final @Nullable String failureReply =
      nullable(
          "failureReply",
          SettingTypes.TEXT.where(text -> !text.isBlank(), "a text to send"),
          "The reply when a turn fails or times out.");
  final boolean acceptsLateReply =
      withDefault(
              "onLateReply",
              SettingTypes.choice(OnLateReply.class),
              "aside",
              "Whether the reply to a turn that failed or timed out may still stand.")
          == OnLateReply.REPLY;
  final int history =
      withDefault(
          "history",
          SettingTypes.wholeNumber(0, 1000),
          "0",
          "How many of the key's finished turns each batch has.");

  public final String replies;
  public final String interrupts;

  final long sessionTtl;
  final int maxBytes;

  /**
   * Whether a turn stores its batch's messages: to carry them, or so that {@code onLateEdit} knows
   * which ones a cancel has taken back.
   */
  final boolean keepsMessagesInFlight;

  /** The last three arguments are settings of the debounce that also apply to its turns. */
  public TurnConfig(
      SettingValues values,
      PipelineContext context,
      long sessionTtl,
      int maxBytes,
      boolean acceptsLateEdit) {
    super(values);
    this.sessionTtl = sessionTtl;
    this.maxBytes = maxBytes;
    keepsMessagesInFlight = supersedes() || acceptsLateEdit;
    replies = givenReplies.orElse(context.to() + ".replies");
    interrupts = givenInterrupts.orElse(context.to() + ".interrupts");
    check(context);
  }

  public boolean isOn() {
    return whileBusy != WhileBusy.EMIT;
  }

  /** Whether newer messages, edits and deletes make the reply in flight stale. */
  public boolean supersedes() {
    return whileBusy == WhileBusy.SUPERSEDE || sendsInterrupts();
  }

  public boolean sendsInterrupts() {
    return whileBusy == WhileBusy.INTERRUPT;
  }

  private void check(PipelineContext context) {
    if (isOn() && context.earlier().stream().anyMatch(ChatStepConfig::isTurnHolder)) {
      reject(
          "whileBusy", "only one debounce of a pipeline may hold turns, and an earlier one does");
    }
    needsTurns("history", history > 0);
    needsTurns("failureReply", failureReply != null);
    needsTurns("onLateReply", acceptsLateReply);
    if (has("interrupts") && !sendsInterrupts()) {
      reject("interrupts", "nothing is written there without 'whileBusy: interrupt'");
    }
    if (failureReply != null && JsonWriter.sizeOf(failureReply) > context.limits().record()) {
      reject(
          "failureReply",
          "it is larger than limits.record (" + context.limits().record() + " bytes)");
    }
  }

  private void needsTurns(String setting, boolean isUsed) {
    if (isUsed && !isOn()) {
      reject(setting, "this needs turns; set 'whileBusy' to hold, supersede or interrupt");
    }
  }
}
