package dev.lull.kstream;

import dev.lull.steps.debounce.DebounceConfig;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The settings of {@link LullSteps#debounce}. They have the names and defaults that they have in a
 * file.
 *
 * @param <V> the messages
 */
public final class DebounceSettings<V> {
  /** How a keyword must stand in a text. */
  public enum KeywordMatch {
    /** As a whole word. This is the default. */
    WORD,
    /** Anywhere. */
    CONTAINS
  }

  /** What happens to a text equal to the window's last. */
  public enum OnDuplicate {
    /** It joins the window. This is the default. */
    INCLUDE,
    /** It goes aside. */
    IGNORE,
    /** It closes the window. */
    FLUSH
  }

  /** What happens to an edit that finds no message. */
  public enum OnLateEdit {
    /** It goes aside. This is the default. */
    ASIDE,
    /** It is taken as a new message. */
    MESSAGE
  }

  /** What happens to a key's messages while its last batch is being answered. */
  public enum WhileBusy {
    /** There are no turns. This is the default. */
    EMIT,
    /** They wait for the turn to end. */
    HOLD,
    /** They wait and make the reply stale, so the next batch has the earlier messages too. */
    SUPERSEDE,
    /** As {@link #SUPERSEDE}, and {@link Results#interrupts} says so at once. */
    INTERRUPT
  }

  /** What happens to the reply to a turn that has failed or timed out. */
  public enum OnLateReply {
    /** It goes aside. This is the default. */
    ASIDE,
    /** It stands, unless the user has written since. */
    REPLY
  }

  private final StepSettings<V> step = new StepSettings<>(DebounceConfig.KIND);

  private DebounceSettings() {}

  static <V> StepSettings<V> read(Consumer<DebounceSettings<V>> user) {
    DebounceSettings<V> settings = new DebounceSettings<>();
    user.accept(settings);
    StepSettings<V> step = settings.step;
    for (String setting :
        List.of(
            "keywords",
            "endWords",
            "cancelWords",
            "resetWords",
            "shortMessage",
            "adaptive",
            "onDuplicate",
            "tidy",
            "history")) {
      step.require(
          step.has("text") || !step.has(setting),
          "text",
          "'" + setting + "' reads a message's text.");
    }
    return step;
  }

  /** Names the step and its state, so it must not change. Needed for a second step of this kind. */
  public DebounceSettings<V> name(String name) {
    step.name(name);
    return this;
  }

  /** Flush this long after the last message. Required. */
  public DebounceSettings<V> silence(Duration silence) {
    step.set("silence", silence);
    return this;
  }

  /**
   * A message's text, for {@link Batch#fullMessage} and the settings that read it. Without it,
   * {@code fullMessage} is empty.
   */
  public DebounceSettings<V> text(Function<? super V, @Nullable String> text) {
    step.function("text", text);
    return this;
  }

  /** A message's id, by which edits and deletes find it. */
  public DebounceSettings<V> id(Function<? super V, @Nullable String> id) {
    step.function("id", id);
    return this;
  }

  /** Joins the texts. */
  public DebounceSettings<V> separator(String separator) {
    step.set("separator", separator);
    return this;
  }

  /** Flush this long after the first message at the latest. */
  public DebounceSettings<V> maxWait(Duration maxWait) {
    step.set("maxWait", maxWait);
    return this;
  }

  /** Flush on this many messages. */
  public DebounceSettings<V> maxMessages(int count) {
    step.set("maxMessages", count);
    return this;
  }

  /**
   * Flush before a batch outgrows this size. A message counts with its bytes in Base64, and its
   * text twice.
   */
  public DebounceSettings<V> maxBytes(int bytes) {
    step.set("maxBytes", bytes);
    return this;
  }

  /** Flush when a text holds one of these. */
  public DebounceSettings<V> keywords(String... words) {
    step.set("keywords", words);
    return this;
  }

  /** Whether a keyword must stand as a whole word. */
  public DebounceSettings<V> keywordMatch(KeywordMatch match) {
    step.set("keywordMatch", match);
    return this;
  }

  /** Flush when a text ends with one of these. */
  public DebounceSettings<V> endWords(String... words) {
    step.set("endWords", words);
    return this;
  }

  /** Set the key's unflushed messages aside when a text is one of these. */
  public DebounceSettings<V> cancelWords(String... words) {
    step.set("cancelWords", words);
    return this;
  }

  /** As {@link #cancelWords}, and the key's history is forgotten. */
  public DebounceSettings<V> resetWords(String... words) {
    step.set("resetWords", words);
    return this;
  }

  /** Another silence after the first message of a session. With zero, it is flushed at once. */
  public DebounceSettings<V> firstMessage(Duration silence) {
    step.set("firstMessage", silence.isZero() ? "immediate" : silence);
    return this;
  }

  /** A session ends after this long without a message. */
  public DebounceSettings<V> sessionTtl(Duration ttl) {
    step.set("sessionTtl", ttl);
    return this;
  }

  /** Another silence after a text of fewer words than this. */
  public DebounceSettings<V> shortMessage(int underWords, Duration silence) {
    step.set("shortMessage", Map.of("underWords", underWords, "silence", silence));
    return this;
  }

  /** The silence after a message, of at most 24 hours, or null for the usual one. */
  public DebounceSettings<V> silenceFrom(Function<? super V, @Nullable Duration> silence) {
    step.function("silenceFrom", silence);
    return this;
  }

  /** Learn from the traffic to wait less after a message that is probably the last. */
  public DebounceSettings<V> adaptive(boolean adaptive) {
    step.set("adaptive", adaptive);
    return this;
  }

  /** What to do with a text equal to the window's last. */
  public DebounceSettings<V> onDuplicate(OnDuplicate action) {
    step.set("onDuplicate", action);
    return this;
  }

  /** In {@link Batch#fullMessage}, trim texts and drop empty and repeated ones. */
  public DebounceSettings<V> tidy(boolean tidy) {
    step.set("tidy", tidy);
    return this;
  }

  /** Sort a batch by this number instead of by arrival. */
  public DebounceSettings<V> orderBy(Function<? super V, @Nullable Number> rank) {
    step.function("orderBy", rank);
    return this;
  }

  /** How long {@link Signal#typing} holds a window open. */
  public DebounceSettings<V> typingHold(Duration hold) {
    step.set("typingHold", hold);
    return this;
  }

  /** What to do with an edit that finds no message. */
  public DebounceSettings<V> onLateEdit(OnLateEdit action) {
    step.set("onLateEdit", action);
    return this;
  }

  /** Gives a key one batch in flight, until {@link Signal#done}. That span is a turn. */
  public DebounceSettings<V> whileBusy(WhileBusy mode) {
    step.set("whileBusy", mode);
    return this;
  }

  /** Ends a turn after this long without a done or keepalive signal. */
  public DebounceSettings<V> busyTimeout(Duration timeout) {
    step.set("busyTimeout", timeout);
    return this;
  }

  /** After this many stale replies in a row, the next one stands. */
  public DebounceSettings<V> maxCarry(int count) {
    step.set("maxCarry", count);
    return this;
  }

  /** How many of the key's finished turns each batch has. */
  public DebounceSettings<V> history(int turns) {
    step.set("history", turns);
    return this;
  }

  /** The reply when a turn fails or times out. */
  public DebounceSettings<V> failureReply(String reply) {
    step.set("failureReply", reply);
    return this;
  }

  /** What to do with the reply to a turn that has failed or timed out. */
  public DebounceSettings<V> onLateReply(OnLateReply action) {
    step.set("onLateReply", action);
    return this;
  }
}
