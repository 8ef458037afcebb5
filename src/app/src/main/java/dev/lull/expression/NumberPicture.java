package dev.lull.expression;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * {@code $formatNumber}, by the rules of XPath's {@code format-number}. Java's {@code
 * DecimalFormat} has other rules for groups, exponents and the text around the digits.
 */
final class NumberPicture {
  private static final Map<String, String> DEFAULT_SYMBOLS =
      Map.of(
          "decimal-separator", ".",
          "grouping-separator", ",",
          "exponent-separator", "e",
          "minus-sign", "-",
          "percent", "%",
          "per-mille", "‰",
          "zero-digit", "0",
          "digit", "#",
          "pattern-separator", ";");

  /**
   * The shape of a picture: 0 is a mandatory digit, # an optional one, and x any character without
   * a meaning. The groups are the prefix, the integer part, the fraction, the exponent and the
   * suffix.
   */
  private static final Pattern SHAPE =
      Pattern.compile("([xe]*+)([#,]*+[0,]*+)(?:\\.([0,]*+[#,]*+))?(?:e(0++))?([xe]*+)");

  private static final Pattern MISPLACED_SEPARATOR = Pattern.compile(",,|,\\.|\\.,|^[^.]*,[^0#]*$");

  private final Arguments call;
  private final Map<String, String> symbols = new HashMap<>(DEFAULT_SYMBOLS);
  private final int zero;

  private NumberPicture(Arguments call) {
    this.call = call;
    if (call.has(2)) {
      call.object(2).forEach(this::setSymbol);
    }
    this.zero = symbol("zero-digit").codePointAt(0);
  }

  static String format(Arguments call) {
    IntegerPicture.checkLength(call.text(1));
    return call.limits().built(new NumberPicture(call).format(Numbers.toDecimal(call.number(0))));
  }

  private void setSymbol(Object name, Object value) {
    if (!(value instanceof String text) || text.isEmpty() || text.length() > 16) {
      throw call.failure("expected a short text for the option " + Values.describe(name));
    }
    symbols.put(name.toString(), text);
  }

  private String symbol(String name) {
    return Objects.requireNonNull(symbols.get(name));
  }

  private String format(BigDecimal number) {
    String[] pictures = call.text(1).split(Pattern.quote(symbol("pattern-separator")), -1);
    if (pictures.length > 2) {
      throw invalid("more than two parts");
    }
    // Both parts are used, so that a fault in either shows whatever the number's sign.
    String positive = format(number.abs(), pictures[0]);
    String negative =
        pictures.length == 2 ? format(number.abs(), pictures[1]) : symbol("minus-sign") + positive;
    return number.signum() < 0 ? negative : positive;
  }

  private String format(BigDecimal number, String picture) {
    int[] characters = picture.codePoints().toArray();
    String shape = Arrays.stream(characters).mapToObj(this::shapeOf).collect(Collectors.joining());
    Matcher parts = SHAPE.matcher(shape);
    if (!parts.matches() || MISPLACED_SEPARATOR.matcher(shape).find()) {
      throw invalid("a character out of place");
    }
    String whole = parts.group(2);
    String fraction = Objects.toString(parts.group(3), "");
    int exponentDigits = Objects.toString(parts.group(4), "").length();
    if (digits(whole + fraction) == 0) {
      throw invalid("no digit");
    }
    int percents = occurrences(picture, symbol("percent"));
    int perMilles = occurrences(picture, symbol("per-mille"));
    if (percents + perMilles + Math.min(1, exponentDigits) > 1) {
      throw invalid("more than one of a percent sign, a per-mille sign and an exponent");
    }
    BigDecimal scaled = number.movePointRight(2 * percents + 3 * perMilles);
    return new String(characters, 0, parts.end(1))
        + digitsOf(scaled, whole, fraction, exponentDigits)
        + new String(characters, parts.start(5), characters.length - parts.start(5));
  }

  private String digitsOf(BigDecimal number, String whole, String fraction, int exponentDigits) {
    int minWhole = occurrences(whole, "0");
    int minFraction = occurrences(fraction, "0");
    int maxFraction = digits(fraction);
    int exponent = exponentDigits == 0 ? 0 : exponent(number, minWhole, maxFraction);
    if (minWhole == 0 && maxFraction == 0) {
      minWhole = exponentDigits == 0 ? 1 : 0;
      minFraction = 1 - minWhole;
      maxFraction = minFraction;
    }
    if (exponentDigits > 0 && minWhole == 0 && whole.contains("#")) {
      minWhole = 1;
    }
    if (minWhole == 0 && minFraction == 0) {
      minFraction = 1;
    }
    BigDecimal rounded =
        number.movePointLeft(exponent).setScale(maxFraction, RoundingMode.HALF_EVEN);
    String all =
        padded(
            rounded.signum() == 0 ? "" : rounded.unscaledValue().toString(),
            minWhole + maxFraction);
    int point = all.length() - maxFraction;
    int end = all.length();
    while (end > point + minFraction && all.charAt(end - 1) == '0') {
      end--;
    }
    StringBuilder out =
        new StringBuilder(IntegerPicture.group(all.substring(0, point), zero, separators(whole)));
    if (end > point) {
      out.append(symbol("decimal-separator"));
      for (int at = 0, next = point; next < end; at++) {
        out.append(
            fraction.startsWith(",", at)
                ? symbol("grouping-separator")
                : Character.toString(zero + all.charAt(next++) - '0'));
      }
    }
    if (exponentDigits > 0) {
      out.append(symbol("exponent-separator"))
          .append(exponent < 0 ? symbol("minus-sign") : "")
          .append(
              IntegerPicture.group(
                  padded(String.valueOf(Math.abs(exponent)), exponentDigits),
                  zero,
                  new TreeMap<>()));
    }
    return out.toString();
  }

  /** Rounds first, so that 99.99 becomes 1.0e2 and not 10.0e1. */
  private static int exponent(BigDecimal number, int wholeDigits, int fractionDigits) {
    BigDecimal rounded =
        number.round(
            new MathContext(Math.max(1, wholeDigits + fractionDigits), RoundingMode.HALF_EVEN));
    return number.signum() == 0 ? 0 : rounded.precision() - rounded.scale() - wholeDigits;
  }

  private NavigableMap<Integer, String> separators(String whole) {
    NavigableMap<Integer, String> separators = new TreeMap<>();
    for (int at = whole.indexOf(','); at >= 0; at = whole.indexOf(',', at + 1)) {
      separators.put(digits(whole.substring(at)), symbol("grouping-separator"));
    }
    return separators;
  }

  private String shapeOf(int c) {
    if (c >= zero && c <= zero + 9) {
      return "0";
    }
    return Stream.of("decimal-separator", "grouping-separator", "exponent-separator", "digit")
        .filter(name -> symbol(name).equals(Character.toString(c)))
        .findFirst()
        .map(DEFAULT_SYMBOLS::get)
        .orElse("x");
  }

  private RuntimeException invalid(String fault) {
    return call.failure("the picture " + Values.describe(call.text(1)) + " has " + fault);
  }

  private static String padded(String digits, int length) {
    return "0".repeat(Math.max(0, length - digits.length())) + digits;
  }

  private static int digits(String shape) {
    return shape.length() - occurrences(shape, ",");
  }

  private static int occurrences(String text, String part) {
    return (text.length() - text.replace(part, "").length()) / part.length();
  }
}
