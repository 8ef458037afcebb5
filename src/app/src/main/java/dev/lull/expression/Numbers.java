package dev.lull.expression;

import com.fasterxml.jackson.core.io.NumberOutput;
import dev.lull.api.json.JsonScalars;
import java.math.BigDecimal;
import java.math.MathContext;

/**
 * The numbers of an evaluation. A {@code Double} is the result of arithmetic. An {@code Integer}, a
 * {@code Long} or a {@link WrittenNumber} is exact.
 */
final class Numbers {
  /** From here on, a double cannot tell one integer from the next. */
  private static final double WIDE = 0x1p53;

  /** JSONata rounds a fraction to 15 digits in a text, so that 0.1 + 0.2 reads 0.3. */
  private static final MathContext TEXT_PRECISION = new MathContext(15);

  private static final int MAX_PLAIN_DIGITS = 21;
  private static final int MAX_LEADING_ZEROS = 5;

  private Numbers() {}

  /** Reads the text of a JSON number, and loses nothing. */
  static Number parse(String text) {
    if (text.length() > 18 || !isInteger(text)) {
      return new WrittenNumber(text);
    }
    return of(Long.parseLong(text));
  }

  static Number of(long whole) {
    return whole == (int) whole ? (Number) (int) whole : (Number) whole;
  }

  /** The result of a calculation, which must be finite. */
  static Number of(double result) {
    if (!Double.isFinite(result)) {
      throw Values.failure("the result of a calculation is out of range, or is not a number");
    }
    return result == Math.rint(result) && Math.abs(result) < WIDE ? of((long) result) : result;
  }

  /** The double to calculate with. */
  static double toDouble(Number number) {
    if (Double.isInfinite(number.doubleValue())) {
      throw Values.failure(
          "expected a number within ±1.8e308 to calculate with, found " + Values.describe(number));
    }
    return number.doubleValue();
  }

  /** Whether the number is exact and too large for a double to hold its last digit, as ids are. */
  static boolean isWide(Number number) {
    return !(number instanceof Double) && Math.abs(number.doubleValue()) >= WIDE;
  }

  /** The decimal to round or format. Its exponent is within a double's range. */
  static BigDecimal toDecimal(Number number) {
    double value = toDouble(number);
    return isWide(number) ? new BigDecimal(number.toString()) : shortest(value);
  }

  static int compare(Number left, Number right) {
    if (left.doubleValue() != right.doubleValue()) {
      return Double.compare(left.doubleValue(), right.doubleValue());
    }
    return isWide(left) && isWide(right)
        ? new BigDecimal(left.toString()).compareTo(new BigDecimal(right.toString()))
        : 0;
  }

  /** A text that equal numbers share. */
  static String canonical(Number number) {
    return format(
        isWide(number) ? new BigDecimal(number.toString()) : shortest(number.doubleValue()));
  }

  static String toJson(double number) {
    return format(shortest(number));
  }

  /** What {@code $string} gives. A number with more digits than a double holds keeps them all. */
  static String toText(Number number) {
    double value = number.doubleValue();
    if (!(number instanceof Double)) {
      String written = number.toString();
      if (isInteger(written)) {
        return written;
      }
      BigDecimal exact = new BigDecimal(written);
      if (Double.isInfinite(value) || exact.compareTo(shortest(value)) != 0) {
        return format(exact);
      }
    }
    return value == Math.rint(value)
        ? toJson(value)
        : format(new BigDecimal(value, TEXT_PRECISION));
  }

  static boolean isInteger(String text) {
    for (int i = text.startsWith("-") ? 1 : 0; i < text.length(); i++) {
      if (text.charAt(i) < '0' || text.charAt(i) > '9') {
        return false;
      }
    }
    return true;
  }

  /** Java 17's {@code Double.toString} sometimes gives a digit more than it needs. */
  private static BigDecimal shortest(double number) {
    return new BigDecimal(NumberOutput.toString(number, true));
  }

  /** Writes a number as JavaScript does, with an exponent only below 1e-6 and from 1e21 on. */
  private static String format(BigDecimal number) {
    BigDecimal bare = JsonScalars.withoutTrailingZeros(number);
    long digitsBeforePoint = (long) bare.precision() - bare.scale();
    if (digitsBeforePoint >= -MAX_LEADING_ZEROS && digitsBeforePoint <= MAX_PLAIN_DIGITS) {
      return bare.toPlainString();
    }
    return new BigDecimal(bare.unscaledValue(), bare.precision() - 1).toPlainString()
        + (digitsBeforePoint > 0 ? "e+" : "e")
        + (digitsBeforePoint - 1);
  }
}
