package dev.lull.expression;

/** Builds a text, and checks an evaluation's limits before each piece is added. */
final class TextBuilder {
  private final EvaluationLimits limits;
  private final StringBuilder text = new StringBuilder();

  TextBuilder(EvaluationLimits limits) {
    this.limits = limits;
    limits.allocate(EvaluationLimits.BYTES_PER_SCALAR);
  }

  TextBuilder append(String piece) {
    return append(piece, 0, piece.length());
  }

  TextBuilder append(String piece, int start, int end) {
    limits.checkSize((long) text.length() + end - start);
    limits.allocate(2L * (end - start));
    text.append(piece, start, end);
    return this;
  }

  @Override
  public String toString() {
    return text.toString();
  }
}
