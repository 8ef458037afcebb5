package dev.lull.api.setting;

import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Parses durations and sizes with units, such as {@code 1.5m} and {@code 900KiB}. */
public final class UnitParser {
  private static final Pattern AMOUNT =
      Pattern.compile("(\\d{1,15}(?:\\.\\d{1,9})?|\\.\\d{1,9}) ?([A-Za-z]*)");

  private static final Map<String, Long> MILLIS =
      Map.of("ms", 1L, "", 1000L, "s", 1000L, "m", 60_000L, "h", 3_600_000L, "d", 86_400_000L);

  private static final Map<String, Long> BYTES =
      Map.of(
          "",
          1L,
          "B",
          1L,
          "kB",
          1000L,
          "KB",
          1000L,
          "KiB",
          1024L,
          "MB",
          1_000_000L,
          "MiB",
          1_048_576L);

  /** Longer than any real use, and short enough that adding it to a timestamp cannot overflow. */
  private static final Duration MAX_DURATION = Duration.ofDays(3650);

  private UnitParser() {}

  /** Returns the duration in milliseconds, or nothing if the text is invalid. */
  public static Optional<Long> duration(String text) {
    if (!text.regionMatches(true, 0, "P", 0, 1)) {
      return amount(text, MILLIS)
          .filter(millis -> millis.stripTrailingZeros().scale() <= 0)
          .filter(millis -> millis.compareTo(BigDecimal.valueOf(MAX_DURATION.toMillis())) <= 0)
          .map(BigDecimal::longValue);
    }
    try {
      return Optional.of(Duration.parse(text))
          .filter(
              d ->
                  !d.isNegative()
                      && d.compareTo(MAX_DURATION) <= 0
                      && d.toNanosPart() % 1_000_000 == 0)
          .map(Duration::toMillis);
    } catch (DateTimeParseException e) {
      return Optional.empty();
    }
  }

  static Optional<Long> size(String text) {
    return amount(text, BYTES)
        .map(bytes -> bytes.min(BigDecimal.valueOf(Long.MAX_VALUE)).longValue());
  }

  /** The same from a record's JSON: a text, or a number of seconds. */
  public static Optional<Long> duration(JsonNode node) {
    boolean isShortScalar = (node.isTextual() || node.isNumber()) && node.asText().length() <= 64;
    return isShortScalar ? duration(node.asText()) : Optional.empty();
  }

  private static Optional<BigDecimal> amount(String text, Map<String, Long> units) {
    Matcher matcher = AMOUNT.matcher(text);
    if (!matcher.matches()) {
      return Optional.empty();
    }
    return Optional.ofNullable(units.get(matcher.group(2)))
        .map(unit -> new BigDecimal(matcher.group(1)).multiply(BigDecimal.valueOf(unit)));
  }
}
