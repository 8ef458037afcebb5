package dev.lull.steps.debounce;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.MessageRule.Effect;
import dev.lull.steps.debounce.TriggerWords.Match;
import dev.lull.steps.debounce.state.BatchSize;
import dev.lull.steps.debounce.state.OpenWindow;
import dev.lull.steps.debounce.turn.Turn;
import dev.lull.steps.debounce.turn.Turns;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Adds a message to its key's open window, sets the window's deadline, and flushes it when a
 * setting says so.
 */
final class Windows {
  private final DebounceConfig config;
  private final StepContext context;
  private final BatchWriter batches;
  private final SlotAccess<OpenWindow, HeldMessage> windows;
  private final Turns turns;
  private final Sessions sessions;
  private final SilencePolicy silences;

  Windows(
      DebounceConfig config,
      StepContext context,
      BatchWriter batches,
      SlotAccess<OpenWindow, HeldMessage> windows,
      Turns turns,
      Sessions sessions,
      SilencePolicy silences) {
    this.config = config;
    this.context = context;
    this.batches = batches;
    this.windows = windows;
    this.turns = turns;
    this.sessions = sessions;
    this.silences = silences;
  }

  /** {@code text} is null if the message has none, or if no setting needs it. */
  void add(Message message, @Nullable String text, Match match, Effect rule)
      throws InvalidRecordException {
    String key = message.key();
    int bytes = batches.sizeOf(message);
    Slot<OpenWindow, HeldMessage> window = windows.find(key);
    checkRoom(key, bytes, window);
    Long requested = silences.requested(message, rule);

    turns.onUserActivity(key);
    Long firstSilence = sessions.onMessage(key) ? config.firstSilence : null;
    if (firstSilence != null && firstSilence == DebounceConfig.IMMEDIATE) {
      if (window != null) {
        turns.flush(window, "firstMessage");
      }
      turns.flush(append(null, message, bytes, 0, 0), "firstMessage");
      return;
    }

    boolean isDuplicate = window != null && repeats(window, text);
    if (isDuplicate && config.onDuplicate == DebounceConfig.OnDuplicate.IGNORE) {
      context.aside("duplicate", message);
      return;
    }
    if (window != null && overflows(window, bytes)) {
      turns.flush(window, "maxBytes");
      window = null;
      isDuplicate = false;
    }
    long silence = silences.afterMessage(key, text, requested != null ? requested : firstSilence);
    window = append(window, message, bytes, silence, rule.holdFor());
    String reason = isDuplicate ? "duplicate" : reasonToFlush(window.head(), match, rule);
    if (reason != null) {
      turns.flush(window, reason);
    }
  }

  void onTyping(String key) {
    Slot<OpenWindow, HeldMessage> window = windows.find(key);
    if (window != null && hasNewMessages(window)) {
      OpenWindow head = window.head();
      head.withSilenceDeadline(Math.max(head.silenceDeadline(), context.now() + config.typingHold))
          .storeIn(window);
    }
  }

  void onFlush(String key) {
    Slot<OpenWindow, HeldMessage> window = windows.find(key);
    if (window != null && hasNewMessages(window)) {
      turns.flush(window, "manual");
    }
  }

  /** Deletes the key's open window, and returns its messages. */
  List<HeldMessage> drain(String key) {
    Slot<OpenWindow, HeldMessage> window = windows.find(key);
    return window == null ? List.of() : window.drain();
  }

  /** False for a window that holds only carried messages. */
  private static boolean hasNewMessages(Slot<OpenWindow, HeldMessage> window) {
    return window.size() > window.head().size().carried();
  }

  private void checkRoom(String key, int bytes, @Nullable Slot<OpenWindow, HeldMessage> window)
      throws InvalidRecordException {
    if (!batches.fits(key, 1, BatchSize.EMPTY.plus(bytes, 0))) {
      throw batches.tooLarge("even alone, this message");
    }
    Slot<Turn, HeldMessage> turn = turns.of(key);
    if (turn != null) {
      int waiting = turn.head().queue().messages() + (window == null ? 0 : window.size());
      context.limits().checkWaiting("messages waiting for their turn", waiting);
    }
  }

  private boolean repeats(Slot<OpenWindow, HeldMessage> window, @Nullable String text) {
    return config.onDuplicate != DebounceConfig.OnDuplicate.INCLUDE
        && text != null
        && hasNewMessages(window)
        && text.equals(config.fields.textOf(window.last().message()));
  }

  private boolean overflows(Slot<OpenWindow, HeldMessage> window, int bytes) {
    return config.keep == DebounceConfig.Keep.ALL
        && !batches.fits(window.key(), window.size() + 1, window.head().size().plus(bytes, 0));
  }

  private Slot<OpenWindow, HeldMessage> append(
      @Nullable Slot<OpenWindow, HeldMessage> open,
      Message message,
      int bytes,
      long silence,
      long holdFor) {
    long now = context.now();
    long maxWaitDeadline = config.maxWait == 0 ? OpenWindow.NEVER : now + config.maxWait;
    OpenWindow head =
        open != null ? open.head() : new OpenWindow(now, maxWaitDeadline, BatchSize.EMPTY);
    if (open != null && !hasNewMessages(open)) {
      // Carried messages count toward no setting, so maxWait starts with this one.
      head = head.withMaxWaitDeadline(maxWaitDeadline);
    }

    Slot<OpenWindow, HeldMessage> window =
        open != null ? open : windows.create(message.key(), head);
    HeldMessage held = new HeldMessage(message, now);
    BatchSize size = head.size().plus(bytes, 0);
    boolean isKept = true;
    if (config.keep == DebounceConfig.Keep.LAST && open != null) {
      held = keepLast(window, held);
      isKept = held.message().equals(message);
      size = BatchSize.EMPTY.plus(batches.sizeOf(held.message()), 0);
      head = isKept && !head.holds().isEmpty() ? head.withoutHolds() : head;
    }
    if (holdFor > 0 && isKept) {
      head = head.withHold(new OpenWindow.Hold(config.fields.idOf(message), now + holdFor), now);
    }
    window.add(held);
    head.with(1, size).withSilenceDeadline(now + silence).storeIn(window);
    return window;
  }

  /** Empties the window, and returns the one message to keep. The others go aside. */
  private HeldMessage keepLast(Slot<OpenWindow, HeldMessage> window, HeldMessage newest) {
    List<HeldMessage> candidates = new ArrayList<>(window.size() + 1);
    for (; window.size() > 0; window.remove(0)) {
      candidates.add(window.first());
    }
    candidates.add(newest);
    return batches.keepLast(candidates);
  }

  private @Nullable String reasonToFlush(OpenWindow window, Match match, Effect rule) {
    if (rule.flushes()) {
      return "rule";
    }
    if (match != Match.NONE) {
      return match == Match.KEYWORD ? "keyword" : "endWord";
    }
    return config.maxMessages > 0 && window.count() >= config.maxMessages ? "maxMessages" : null;
  }
}
