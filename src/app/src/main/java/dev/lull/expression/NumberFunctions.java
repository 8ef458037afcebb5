package dev.lull.expression;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.math.RoundingMode;
import java.util.concurrent.ThreadLocalRandom;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The functions that calculate with numbers, and that convert between numbers and texts. */
final class NumberFunctions {
  /** Rounding to more places, on either side of the point, does the same to every double. */
  private static final int MAX_PLACES = 400;

  private static final Pattern DECIMAL =
      Pattern.compile("[-+]?(\\d++\\.?\\d*+|\\.\\d++)([eE][-+]?\\d++)?");
  private static final Pattern WIDE_INTEGER = Pattern.compile("-?[1-9]\\d{15,307}");
  private static final Pattern WITH_RADIX =
      Pattern.compile("0([xX]\\p{XDigit}{1,255}|[oO][0-7]{1,340}|[bB][01]{1,1020})");

  private NumberFunctions() {}

  static void define(FunctionTable table) {
    table.define("number", "nsb-", NumberFunctions::number);
    table.define("abs", "n-", call -> like(call, Numbers.toDecimal(call.number(0)).abs()));
    table.define("floor", "n-", call -> like(call, round(call, 0, RoundingMode.FLOOR)));
    table.define("ceil", "n-", call -> like(call, round(call, 0, RoundingMode.CEILING)));
    table.define(
        "round",
        "n- n?",
        call ->
            like(call, round(call, call.has(1) ? call.toDouble(1) : 0, RoundingMode.HALF_EVEN)));
    table.define("sqrt", "n-", call -> Numbers.of(Math.sqrt(call.toDouble(0))));
    table.define(
        "power", "n- n", call -> Numbers.of(StrictMath.pow(call.toDouble(0), call.toDouble(1))));
    table.defineAlwaysCalled("random", "", call -> ThreadLocalRandom.current().nextDouble());
    table.define("sum", "a", call -> Numbers.of(sum(call)));
    table.define(
        "average",
        "a",
        call -> call.list(0).isEmpty() ? null : Numbers.of(sum(call) / call.list(0).size()));
    table.define("max", "a", call -> extreme(call, 1));
    table.define("min", "a", call -> extreme(call, -1));
    table.define("formatBase", "n- n?", NumberFunctions::formatBase);
    table.define("formatNumber", "n- s o?", NumberPicture::format);
    table.define(
        "formatInteger",
        "n- s",
        call ->
            call.limits()
                .built(
                    IntegerPicture.of(call.text(1))
                        .format(round(call, 0, RoundingMode.FLOOR).toBigInteger())));
    table.define("parseInteger", "s- s", NumberFunctions::parseInteger);
  }

  private static Number number(Arguments call) {
    if (!(call.value(0) instanceof String given)) {
      return call.value(0) instanceof Boolean flag ? (flag ? 1 : 0) : call.number(0);
    }
    String text = given.strip();
    if (WIDE_INTEGER.matcher(text).matches()) {
      return exact(new BigInteger(text), call);
    }
    if (WITH_RADIX.matcher(text).matches()) {
      int radix =
          "xX".indexOf(text.charAt(1)) >= 0 ? 16 : "oO".indexOf(text.charAt(1)) >= 0 ? 8 : 2;
      return exact(new BigInteger(text.substring(2), radix), call);
    }
    double number = DECIMAL.matcher(text).matches() ? Double.parseDouble(text) : Double.NaN;
    if (!Double.isFinite(number)) {
      throw call.failure("expected a number within ±1.8e308, found " + Values.describe(given));
    }
    return Numbers.of(number);
  }

  private static BigDecimal round(Arguments call, double places, RoundingMode mode) {
    return Numbers.toDecimal(call.number(0))
        .setScale((int) Math.max(-MAX_PLACES, Math.min(MAX_PLACES, places)), mode);
  }

  /** The result as an exact integer if the argument was one that a double cannot hold. */
  private static Number like(Arguments call, BigDecimal result) {
    return Numbers.isWide(call.number(0)) && Numbers.isInteger(call.number(0).toString())
        ? exact(result.toBigInteger(), call)
        : Numbers.of(result.doubleValue());
  }

  private static Number exact(BigInteger integer, Arguments call) {
    return Numbers.parse(call.limits().built(integer.toString()));
  }

  private static double sum(Arguments call) {
    double sum = 0;
    for (Number number : call.list(0, Number.class, "numbers")) {
      sum += Numbers.toDouble(number);
    }
    return sum;
  }

  private static @Nullable Number extreme(Arguments call, int sign) {
    return call.list(0, Number.class, "numbers").stream()
        .max((a, b) -> sign * Values.compare(a, b, call.limits()))
        .orElse(null);
  }

  private static String formatBase(Arguments call) {
    double radix = call.has(1) ? Math.rint(call.toDouble(1)) : 10;
    if (radix < Character.MIN_RADIX || radix > Character.MAX_RADIX) {
      throw call.failure("expected a radix from 2 to 36, found " + Values.describe(call.find(1)));
    }
    return call.limits()
        .built(round(call, 0, RoundingMode.HALF_EVEN).toBigInteger().toString((int) radix));
  }

  private static @Nullable Number parseInteger(Arguments call) {
    BigInteger integer = IntegerPicture.of(call.text(1)).parse(call.text(0));
    return integer == null ? null : exact(integer, call);
  }
}
