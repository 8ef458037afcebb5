package dev.lull.api.plugin;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Where the messages of one call go: the new one for {@link KeyedStep#onMessage}, and all held ones
 * for {@link KeyedStep#onTimer}. No outcome drops a message.
 */
public final class Outcome {
  /** The kinds of outcome. A later release may add some. */
  public enum Kind {
    FORWARD,
    EMIT,
    HOLD,
    ASIDE,
    DEAD
  }

  private final Kind kind;
  private final @Nullable JsonNode value;
  private final String reason;

  private Outcome(Kind kind, @Nullable JsonNode value, String reason) {
    this.kind = kind;
    this.value = value;
    this.reason = reason;
  }

  /** The messages go on to the next step as they came. */
  public static Outcome forward() {
    return new Outcome(Kind.FORWARD, null, "");
  }

  /**
   * One record with this value and the same key goes on in place of the messages. A timer may emit
   * one without holding any.
   */
  public static Outcome emit(JsonNode value) {
    return new Outcome(Kind.EMIT, requireNonNull(value, "the value to emit is null"), "");
  }

  /** The messages wait for the key's timer, which must be set. */
  public static Outcome hold() {
    return new Outcome(Kind.HOLD, null, "");
  }

  /**
   * The messages go to the aside topic.
   *
   * @param reason up to 40 lower-case letters, digits and '_'. It labels a metric, so use only a
   *     few fixed words.
   */
  public static Outcome aside(String reason) {
    if (!reason.matches("[a-z0-9_]{1,40}")) {
      throw new IllegalArgumentException(
          "expected an aside reason of up to 40 lower-case letters, digits and '_'");
    }
    return new Outcome(Kind.ASIDE, null, reason);
  }

  /** The messages go to the dead-letter topic as {@code invalid_field}, with this cause. */
  public static Outcome dead(String cause) {
    return new Outcome(Kind.DEAD, null, requireNonNull(cause, "the cause is null"));
  }

  /** Which of the methods above made this outcome. */
  public Kind kind() {
    return kind;
  }

  /** The value of {@link #emit}. */
  public Optional<JsonNode> value() {
    return Optional.ofNullable(value);
  }

  /** The reason of {@link #aside} or the cause of {@link #dead}, and otherwise empty. */
  public String reason() {
    return reason;
  }
}
