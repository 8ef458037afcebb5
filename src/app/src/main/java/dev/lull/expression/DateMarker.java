package dev.lull.expression;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.DayOfWeek;
import java.time.Month;
import java.time.OffsetDateTime;
import java.time.temporal.IsoFields;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One part in square brackets of a picture of XPath's {@code format-dateTime}, such as {@code
 * [MNn,*-3]}.
 *
 * @param presentation how the component is written, such as {@code 01} or {@code Nn}
 * @param digits the presentation as a picture of an integer, or null if it asks for a name
 * @param zulu whether an offset of zero is written as Z
 */
record DateMarker(
    char component,
    String presentation,
    @Nullable IntegerPicture digits,
    boolean zulu,
    int maxWidth) {
  static final int UNLIMITED = Integer.MAX_VALUE;

  private static final Pattern PART = Pattern.compile("\\[\\[|]]|\\[[^]]*]?|[^]\\[]+|]");
  private static final Pattern MARKER =
      Pattern.compile(
          "\\[([YMDdFWwXxHhPmsfZzCE])(.*?)((?<=..)[atco])?(?:,(\\*|\\d{1,3})(?:-(\\*|\\d{1,3}))?)?]");

  /** A marker, or else the literal text between markers. */
  record Part(String literal, @Nullable DateMarker marker) {
    String format(OffsetDateTime time) {
      return marker == null ? literal : marker.format(time);
    }
  }

  static List<Part> parse(String picture) {
    IntegerPicture.checkLength(picture);
    return PART.matcher(picture).results().map(found -> part(found.group())).toList();
  }

  private static Part part(String text) {
    if (text.equals("[[") || text.equals("]]")) {
      return new Part(text.substring(1), null);
    }
    if (!text.startsWith("[")) {
      return new Part(text, null);
    }
    Matcher marker = MARKER.matcher(text.replaceAll("\\s", ""));
    if (!marker.matches()) {
      throw Values.failure(
          "expected a part of a time, such as [Y0001], found " + Values.describe(text));
    }
    char component = marker.group(1).charAt(0);
    String presentation = marker.group(2);
    String modifier = Objects.toString(marker.group(3), "");
    if (presentation.isEmpty()) {
      presentation = modifier.equals("a") ? "a" : defaultPresentation(component);
    }
    int maxWidth = width(marker.group(5), UNLIMITED);
    IntegerPicture digits = null;
    if (!presentation.toLowerCase(Locale.ROOT).startsWith("n") && "PCE".indexOf(component) < 0) {
      digits = IntegerPicture.of(presentation + ";" + modifier);
      if (component == 'Y' && maxWidth != UNLIMITED) {
        digits = digits.withMinDigits(maxWidth);
      } else {
        digits = digits.withMinDigits(Math.max(digits.minDigits(), width(marker.group(4), 0)));
      }
    } else if ("MxFPCE".indexOf(component) < 0) {
      throw Values.failure("only months and days have names, found " + Values.describe(text));
    }
    return new Part(
        "", new DateMarker(component, presentation, digits, modifier.equals("t"), maxWidth));
  }

  private static int width(@Nullable String text, int fallback) {
    return text == null || text.equals("*") ? fallback : Integer.parseInt(text);
  }

  private static String defaultPresentation(char component) {
    return switch (component) {
      case 'F', 'P', 'C', 'E' -> "n";
      case 'm', 's' -> "01";
      case 'Z', 'z' -> "01:01";
      default -> "1";
    };
  }

  /** A week belongs to the month and the year of its Thursday. */
  static int valueOf(char component, OffsetDateTime time) {
    return switch (component) {
      case 'Y' -> time.getYear();
      case 'M' -> time.getMonthValue();
      case 'D' -> time.getDayOfMonth();
      case 'd' -> time.getDayOfYear();
      case 'F' -> time.getDayOfWeek().getValue();
      case 'W' -> time.get(IsoFields.WEEK_OF_WEEK_BASED_YEAR);
      case 'X' -> time.get(IsoFields.WEEK_BASED_YEAR);
      case 'w' -> (time.with(DayOfWeek.THURSDAY).getDayOfMonth() + 6) / 7;
      case 'x' -> time.with(DayOfWeek.THURSDAY).getMonthValue();
      case 'H' -> time.getHour();
      case 'h' -> (time.getHour() + 11) % 12 + 1;
      case 'P' -> time.getHour() / 12 + 1;
      case 'm' -> time.getMinute();
      case 's' -> time.getSecond();
      case 'f' -> time.getNano() / 1_000_000;
      default -> 1;
    };
  }

  /** The names of the component's values, from 1 on, as this marker writes them. */
  List<String> names() {
    Stream<?> names =
        switch (component) {
          case 'M', 'x' -> Stream.of(Month.values());
          case 'F' -> Stream.of(DayOfWeek.values());
          case 'P' -> Stream.of("AM", "PM");
          default -> Stream.of("ISO");
        };
    return names.map(name -> styled(name.toString())).toList();
  }

  private String styled(String upper) {
    if (upper.equals("ISO")) {
      return upper;
    }
    int capitals =
        presentation.startsWith("Nn") ? 1 : presentation.startsWith("N") ? upper.length() : 0;
    String name = upper.substring(0, capitals) + upper.substring(capitals).toLowerCase(Locale.ROOT);
    return name.substring(0, Math.min(name.length(), maxWidth));
  }

  private String format(OffsetDateTime time) {
    int value = valueOf(component, time);
    if (digits == null) {
      return names().get(value - 1);
    }
    return switch (component) {
      case 'Z', 'z' -> offset(time.getOffset().getTotalSeconds() / 60, digits);
      case 'Y' -> digits.format(lastDigitsOfYear(value, digits));
      case 'f' -> fraction(value, digits);
      default -> digits.format(value);
    };
  }

  private long lastDigitsOfYear(int year, IntegerPicture picture) {
    int written = picture.minDigits() + (int) picture.token().chars().filter(c -> c == '#').count();
    int kept = maxWidth != UNLIMITED ? maxWidth : written >= 2 ? written : UNLIMITED;
    return year % (long) Math.pow(10, Math.min(kept, 9));
  }

  /** The digits after the point of the seconds, cut off and not rounded. */
  private String fraction(int millis, IntegerPicture picture) {
    int written = Math.max(picture.minDigits(), picture.maxDigits());
    int most = maxWidth != UNLIMITED ? maxWidth : written > 1 ? written : 3;
    BigDecimal cut = BigDecimal.valueOf(millis, 3).setScale(most, RoundingMode.DOWN);
    int length = Math.max(Math.max(1, picture.minDigits()), cut.stripTrailingZeros().scale());
    return picture
        .withMinDigits(length)
        .format(cut.setScale(length, RoundingMode.DOWN).unscaledValue());
  }

  private String offset(int minutes, IntegerPicture picture) {
    if (minutes == 0 && zulu) {
      return "Z";
    }
    int hours = Math.abs(minutes) / 60;
    int rest = Math.abs(minutes) % 60;
    String sign = (component == 'z' ? "GMT" : "") + (minutes < 0 ? "-" : "+");
    if (picture.minDigits() < 1 || picture.minDigits() > 4) {
      throw Values.failure(
          "expected one to four digits for an offset, found " + Values.describe(presentation));
    }
    if (picture.separators().isEmpty() && picture.minDigits() <= 2) {
      return sign
          + picture.format(hours)
          + (rest == 0 ? "" : ":" + picture.withMinDigits(2).format(rest));
    }
    return sign + picture.format(hours * 100L + rest);
  }
}
