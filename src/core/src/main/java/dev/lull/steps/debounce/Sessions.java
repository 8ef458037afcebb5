package dev.lull.steps.debounce;

import dev.lull.api.step.Message;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.turn.History;

/**
 * What a debounce remembers of a key for {@code sessionTtl}, among its seen ids: that the key has
 * had a message, for {@code firstMessage}, and which messages were taken back, for {@code
 * onLateEdit}.
 */
final class Sessions {
  private static final String SESSION = "";
  private static final String REMOVED_PREFIX = "removed:";

  private final DebounceConfig config;
  private final StepContext context;
  private final History history;

  Sessions(DebounceConfig config, StepContext context, History history) {
    this.config = config;
    this.context = context;
    this.history = history;
  }

  /** Notes that the key has a message, and returns whether it is the first of a session. */
  boolean onMessage(String key) {
    history.onMessage(key);
    if (config.firstSilence == null) {
      return false;
    }
    boolean isFirst = !context.seenIds().contains(key, SESSION);
    context.seenIds().add(key, SESSION);
    return isFirst;
  }

  void forget(String key) {
    history.forget(key);
    if (config.firstSilence != null) {
      context.seenIds().remove(key, SESSION);
    }
  }

  /** The message was cancelled or deleted, so a late edit must not bring it back. */
  void onRemoved(Message message) {
    if (config.acceptsLateEdit) {
      context.seenIds().add(message.key(), REMOVED_PREFIX + config.fields.idOf(message));
    }
  }

  boolean wasRemoved(Message edit) {
    return context.seenIds().contains(edit.key(), REMOVED_PREFIX + config.fields.idOf(edit));
  }
}
