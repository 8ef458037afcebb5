package dev.lull.steps.debounce;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.Signal;
import dev.lull.api.step.Signal.Outcome;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.MessageRule.Effect;
import dev.lull.steps.debounce.TriggerWords.Match;
import dev.lull.steps.debounce.state.OpenWindow;
import dev.lull.steps.debounce.state.Tables;
import dev.lull.steps.debounce.turn.History;
import dev.lull.steps.debounce.turn.Turn.State;
import dev.lull.steps.debounce.turn.Turns;
import dev.lull.steps.debounce.turn.UnflushedEdits;
import dev.lull.steps.debounce.turn.WindowQueue;
import java.util.List;
import java.util.Optional;

/**
 * The {@code debounce} step. It decides whether a message joins a window at all, and hands each
 * signal to the class that deals with it. The debouncing itself is in {@link Windows}, and what
 * happens while a bot answers is in {@link Turns}.
 */
final class Debounce implements Step {
  private final DebounceConfig config;
  private final StepContext context;
  private final Windows windows;
  private final Turns turns;
  private final EditsAndDeletes editsAndDeletes;
  private final RuleMatcher rules;
  private final SilencePolicy silences;
  private final Sessions sessions;
  private final History history;
  private final PausedKeys pauses;

  Debounce(DebounceConfig config, StepContext context) {
    this.config = config;
    this.context = context;
    this.rules = new RuleMatcher(config.rules, context);
    this.silences = new SilencePolicy(config, context);
    this.pauses = new PausedKeys(context);
    this.history = new History(config.turns, context);
    this.sessions = new Sessions(config, context, history);

    BatchWriter batches = new BatchWriter(config, context, history);
    SlotAccess<OpenWindow, HeldMessage> open =
        context.open(
            SlotSpec.ofMessages(Tables.OPEN_WINDOWS, OpenWindow.FORMAT).visibleAs("window"),
            this::onWindowDeadline);
    WindowQueue queue = new WindowQueue(context);
    UnflushedEdits unflushedEdits = new UnflushedEdits(context);
    this.turns = new Turns(config.turns, context, batches, open, queue, unflushedEdits, history);
    this.windows = new Windows(config, context, batches, open, turns, sessions, silences);
    this.editsAndDeletes =
        new EditsAndDeletes(config, context, batches, open, queue, turns, unflushedEdits);
  }

  @Override
  public void onMessage(Message message) throws InvalidRecordException {
    String key = message.key();
    if (pauses.isPaused(key)) {
      sessions.onMessage(key);
      remove(message, Signal.PAUSED);
      return;
    }
    String text = config.readsText() ? config.fields.textOf(message) : null;
    Match match = config.triggerWords.match(text);
    if (match == Match.CANCEL_WORD || match == Match.RESET_WORD) {
      onCancelWord(message, match);
      return;
    }
    Effect rule = rules.effectOn(message);
    if (rule.to() != null) {
      context.divert(rule.to(), message);
      return;
    }
    context.memberSchema().check(message.value());
    windows.add(BatchWriter.withSeparator(message, rule.separator()), text, match, rule);
    turns.interruptIfSuperseded(key);
  }

  @Override
  public Outcome onSignal(Signal signal, Message message) {
    String key = message.key();
    switch (signal) {
      case TYPING -> windows.onTyping(key);
      case FLUSH -> windows.onFlush(key);
      case CANCEL -> cancel(key, State.CANCELLED);
      case PAUSE -> {
        cancel(key, State.PAUSED);
        pauses.pause(key, Signal.pauseDuration(message).orElse(config.pauseFor));
      }
      case RESUME -> pauses.resume(key);
      case FORGET -> {
        cancel(key, State.FORGOTTEN);
        turns.forget(key);
        sessions.forget(key);
        pauses.resume(key);
      }
      case KEEPALIVE -> turns.onKeepAlive(message);
      case DONE -> {
        return turns.onDone(message);
      }
      case EDIT, DELETE -> {}
    }
    return Outcome.SEEN;
  }

  @Override
  public Outcome onEdit(Message edit) throws InvalidRecordException {
    if (pauses.isPaused(edit.key())) {
      context.aside(Signal.PAUSED, edit);
      return Outcome.TAKEN;
    }
    context.memberSchema().check(edit.value());
    Long requested = silences.requested(edit, rules.effectOn(edit));
    Outcome outcome =
        editsAndDeletes.edit(
            edit, silences.afterEdit(edit.key(), config.fields.textOf(edit), requested));
    turns.onUserActivity(edit.key());
    turns.interruptIfSuperseded(edit.key());
    return outcome;
  }

  @Override
  public boolean onLateEdit(Message edit) throws InvalidRecordException {
    if (!config.acceptsLateEdit || sessions.wasRemoved(edit)) {
      return false;
    }
    onMessage(edit);
    return true;
  }

  @Override
  public Outcome onDelete(Message delete) throws InvalidRecordException {
    Outcome outcome = editsAndDeletes.delete(delete);
    sessions.onRemoved(delete);
    turns.onUserActivity(delete.key());
    turns.interruptIfSuperseded(delete.key());
    return outcome;
  }

  @Override
  public void onDropped(String key, String id) {
    turns.onDropped(key, id);
  }

  @Override
  public void onDelayed(String key, String id, long millis) {
    turns.onDelayed(key, id, millis);
  }

  private void onWindowDeadline(Slot<OpenWindow, HeldMessage> window) {
    turns.onWindowDeadline(window);
  }

  private void onCancelWord(Message message, Match match) {
    sessions.onMessage(message.key());
    cancel(message.key(), State.CANCELLED);
    remove(message, Signal.CANCELLED);
    context.cancelInLaterSteps(message.key(), Signal.CANCELLED);
    if (match == Match.RESET_WORD) {
      history.forget(message.key());
    }
  }

  /** Sets the key's unflushed messages aside, and puts its turn in this state. */
  private void cancel(String key, State state) {
    turns.onUserActivity(key);
    Optional.ofNullable(turns.of(key))
        .ifPresent(turn -> turn.forEach(inFlight -> sessions.onRemoved(inFlight.message())));
    List<HeldMessage> unflushed = turns.cancel(key, state);
    unflushed.addAll(windows.drain(key));
    unflushed.forEach(held -> remove(held.message(), state.asideReason()));
  }

  private void remove(Message message, String reason) {
    sessions.onRemoved(message);
    context.aside(reason, message);
  }
}
