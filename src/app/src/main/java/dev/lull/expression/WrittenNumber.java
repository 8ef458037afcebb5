package dev.lull.expression;

/**
 * A number that keeps the text it was written as, and counts as the nearest double. A {@code
 * BigDecimal} could take minutes to give the {@code intValue} of {@code 1e-99999999}.
 */
final class WrittenNumber extends Number {
  private static final long serialVersionUID = 1;

  private final String text;
  private final double value;

  WrittenNumber(String text) {
    this.text = text;
    this.value = Double.parseDouble(text);
  }

  @Override
  public int intValue() {
    return (int) value;
  }

  @Override
  public long longValue() {
    return (long) value;
  }

  @Override
  public float floatValue() {
    return (float) value;
  }

  @Override
  public double doubleValue() {
    return value;
  }

  @Override
  public String toString() {
    return text;
  }
}
