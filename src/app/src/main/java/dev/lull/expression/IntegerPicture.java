package dev.lull.expression;

import com.dashjoin.jsonata.utils.DateTimeUtils;
import java.math.BigInteger;
import java.util.HashSet;
import java.util.Locale;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A picture of XPath's {@code format-integer}, such as {@code #,##0}, {@code 1;o} or {@code Ww}.
 * Words, letters and Roman numerals are left to the library.
 *
 * @param token the picture without its modifier
 * @param zero the code point of the digit 0, or -1 if the picture has no digits
 * @param separators each grouping separator, by the number of digits to its right
 */
record IntegerPicture(
    String token,
    boolean ordinal,
    int zero,
    int minDigits,
    int maxDigits,
    NavigableMap<Integer, String> separators) {
  /** The longest picture of any kind, and the longest text that is read by one. */
  static final int MAX_LENGTH = 1000;

  private static final Set<String> NAMED = Set.of("a", "A", "i", "I", "w", "W", "Ww");

  /** A Roman numeral has an M for each thousand. */
  private static final int MAX_ROMAN = 1_000_000;

  static IntegerPicture of(String picture) {
    checkLength(picture);
    int modifier = picture.lastIndexOf(';');
    String token = modifier < 0 ? picture : picture.substring(0, modifier);
    boolean ordinal = modifier >= 0 && picture.startsWith("o", modifier + 1);
    NavigableMap<Integer, String> separators = new TreeMap<>();
    int zero = -1;
    int mandatory = 0;
    int all = 0;
    for (int c : new StringBuilder(token).reverse().codePoints().toArray()) {
      if (Character.isDigit(c)) {
        if (zero >= 0 && zero != c - Character.digit(c, 10)) {
          throw Values.failure("the digits of " + Values.describe(picture) + " are of two scripts");
        }
        zero = c - Character.digit(c, 10);
        mandatory++;
        all++;
      } else if (c == '#') {
        all++;
      } else {
        separators.put(all, Character.toString(c));
      }
    }
    if (zero < 0 && !NAMED.contains(token)) {
      throw Values.failure(
          "expected a picture with a digit, or a, A, i, I, w, W or Ww, found "
              + Values.describe(picture));
    }
    return new IntegerPicture(token, ordinal, zero, mandatory, all, separators);
  }

  static void checkLength(String picture) {
    if (picture.length() > MAX_LENGTH) {
      throw Values.failure("expected a picture of at most " + MAX_LENGTH + " characters");
    }
  }

  boolean isDecimal() {
    return zero >= 0;
  }

  IntegerPicture withMinDigits(int digits) {
    return new IntegerPicture(token, ordinal, zero, digits, maxDigits, separators);
  }

  String format(long number) {
    return format(BigInteger.valueOf(number));
  }

  String format(BigInteger number) {
    String sign = number.signum() < 0 ? "-" : "";
    BigInteger size = number.abs();
    if (!isDecimal()) {
      long max =
          token.equalsIgnoreCase("i")
              ? MAX_ROMAN
              : token.equalsIgnoreCase("a") ? Integer.MAX_VALUE : Long.MAX_VALUE;
      if (size.compareTo(BigInteger.valueOf(max)) > 0) {
        throw Values.failure("expected at most " + max + " for the picture " + token);
      }
      return sign + DateTimeUtils.formatInteger(size.longValue(), token + (ordinal ? ";o" : ""));
    }
    String digits = size.toString();
    digits = "0".repeat(Math.max(0, minDigits - digits.length())) + digits;
    return sign + group(digits, zero, separators) + (ordinal ? ordinalSuffix(digits) : "");
  }

  /** Returns null if the text is not a number in this picture. */
  @Nullable BigInteger parse(String text) {
    if (text.isEmpty() || text.length() > MAX_LENGTH) {
      return null;
    }
    if (text.startsWith("-")) {
      BigInteger size = text.startsWith("--") ? null : parse(text.substring(1));
      return size == null ? null : size.negate();
    }
    if (!isDecimal()) {
      return parseNamed(text);
    }
    String digits = ordinal ? text.replaceFirst("(?i)(st|nd|rd|th)$", "") : text;
    for (String separator : separators.values()) {
      digits = digits.replace(separator, "");
    }
    StringBuilder ascii = new StringBuilder();
    digits
        .codePoints()
        .takeWhile(Character::isDigit)
        .forEach(c -> ascii.append(Character.digit(c, 10)));
    return ascii.isEmpty() ? null : new BigInteger(ascii.toString());
  }

  /** Writes ASCII digits in another script, with separators. Evenly spaced separators repeat. */
  static String group(String digits, int zero, NavigableMap<Integer, String> separators) {
    int interval = interval(separators);
    StringBuilder out = new StringBuilder();
    for (int i = 0; i < digits.length(); i++) {
      int toTheRight = digits.length() - 1 - i;
      out.appendCodePoint(zero + digits.charAt(i) - '0');
      if (toTheRight > 0) {
        boolean repeats = interval > 0 && toTheRight % interval == 0;
        out.append(separators.getOrDefault(repeats ? interval : toTheRight, ""));
      }
    }
    return out.toString();
  }

  /** The distance between the separators if they are alike and evenly spaced, and else 0. */
  static int interval(NavigableMap<Integer, String> separators) {
    if (new HashSet<>(separators.values()).size() != 1 || separators.firstKey() == 0) {
      return 0;
    }
    int first = separators.firstKey();
    boolean even =
        separators.lastKey() == first * separators.size()
            && separators.keySet().stream().allMatch(position -> position % first == 0);
    return even ? first : 0;
  }

  private @Nullable BigInteger parseNamed(String text) {
    String upper = text.toUpperCase(Locale.ROOT);
    if (token.equalsIgnoreCase("i")) {
      return upper.matches("[MDCLXVI]+")
          ? BigInteger.valueOf(DateTimeUtils.romanToDecimal(upper))
          : null;
    }
    if (token.equalsIgnoreCase("a")) {
      return upper.matches("[A-Z]{1,6}")
          ? BigInteger.valueOf(DateTimeUtils.lettersToDecimal(upper, 'A'))
          : null;
    }
    try {
      return BigInteger.valueOf(DateTimeUtils.wordsToLong(text.toLowerCase(Locale.ROOT)));
    } catch (RuntimeException unknownWord) {
      return null;
    }
  }

  private static String ordinalSuffix(String digits) {
    int lastTwo = Integer.parseInt(digits.substring(Math.max(0, digits.length() - 2)));
    return switch (lastTwo / 10 == 1 ? 0 : lastTwo % 10) {
      case 1 -> "st";
      case 2 -> "nd";
      case 3 -> "rd";
      default -> "th";
    };
  }
}
