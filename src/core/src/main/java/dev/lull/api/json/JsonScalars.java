package dev.lull.api.json;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.SafeText;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.OptionalLong;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads ids and numbers from JSON leniently, so that {@code "2"} counts as a number too. */
public final class JsonScalars {
  private static final Pattern NUMERIC = Pattern.compile("[-+]?\\d+(\\.\\d+)?([eE][-+]?\\d{1,9})?");

  private JsonScalars() {}

  /**
   * Normalizes an id so that it survives a round trip through UTF-8. Returns null if it is null or
   * empty.
   */
  public static @Nullable String id(@Nullable String text) {
    return text == null || text.isEmpty() ? null : Utf8.wellFormed(text);
  }

  /** Reads a number, or a string that contains one. Returns null for anything else. */
  public static @Nullable BigDecimal number(@Nullable JsonNode node) {
    if (node == null) {
      return null;
    }
    if (node.isNumber()) {
      return node.decimalValue();
    }
    String text = node.isTextual() ? node.textValue().strip() : "";
    boolean numeric =
        text.length() <= JsonTreeReader.MAX_NUMBER_LENGTH && NUMERIC.matcher(text).matches();
    return numeric ? new BigDecimal(text) : null;
  }

  /**
   * Reads a whole number from {@code min} to {@code max}. Both {@code "2"} and {@code 2.0} are 2.
   */
  public static OptionalLong wholeNumber(@Nullable JsonNode node, long min, long max) {
    BigDecimal number = number(node);
    if (number == null
        || number.compareTo(BigDecimal.valueOf(min)) < 0
        || number.compareTo(BigDecimal.valueOf(max)) > 0) {
      return OptionalLong.empty();
    }
    BigDecimal bare = withoutTrailingZeros(number);
    return bare.scale() > 0 ? OptionalLong.empty() : OptionalLong.of(bare.longValueExact());
  }

  /**
   * Gives the same as {@code stripTrailingZeros}, which divides the whole number once for each
   * zero.
   */
  public static BigDecimal withoutTrailingZeros(BigDecimal number) {
    if (number.precision() <= 18) {
      return number.stripTrailingZeros();
    }
    String digits = number.unscaledValue().toString();
    int end = digits.length();
    while (digits.charAt(end - 1) == '0') {
      end--;
    }
    return number.setScale(number.scale() - (digits.length() - end), RoundingMode.UNNECESSARY);
  }

  /** Describes a node for the second half of "expected ..., found ...". */
  public static String describe(@Nullable JsonNode node) {
    if (node == null) {
      return "nothing";
    }
    if (node.isContainerNode()) {
      return node.isArray() ? "an array" : "an object";
    }
    return node.isTextual()
        ? SafeText.quote(node.textValue())
        : SafeText.oneLine(node.asText(), 80);
  }
}
