package dev.lull.connector.worker.handler;

/**
 * Removes the white space and the {@code <think>} block at the start of an answer, which may come
 * in pieces. A server without a reasoning parser leaves a model's reasoning there.
 */
final class ReasoningFilter {
  private static final String OPEN = "<think>";
  private static final String CLOSE = "</think>";

  private enum State {
    BEFORE_TEXT,
    IN_REASONING,
    IN_TEXT
  }

  private State state = State.BEFORE_TEXT;

  /** The end of the input so far, if that may be the start of a tag. */
  private String undecided = "";

  /** Returns the part of the answer that this piece makes certain. */
  String next(String piece) {
    if (state == State.IN_TEXT) {
      return piece;
    }
    String text = (undecided + piece).stripLeading();
    undecided = "";
    if (state == State.BEFORE_TEXT && !text.startsWith(OPEN)) {
      if (OPEN.startsWith(text)) {
        undecided = text;
        return "";
      }
      state = State.IN_TEXT;
      return text;
    }
    int close = text.indexOf(CLOSE);
    if (close < 0) {
      state = State.IN_REASONING;
      undecided = text.substring(Math.max(0, text.length() - CLOSE.length()));
      return "";
    }
    state = State.BEFORE_TEXT;
    return next(text.substring(close + CLOSE.length()));
  }

  /** Returns what was held back as the possible start of a tag, once the answer has ended. */
  String rest() {
    return state == State.BEFORE_TEXT ? undecided : "";
  }
}
