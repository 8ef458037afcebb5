package dev.lull.expression;

import java.math.BigInteger;
import java.time.DateTimeException;
import java.time.DayOfWeek;
import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.temporal.IsoFields;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a time by a picture, for {@code $toMillis}. */
final class DateReader {
  /** A number in words. Only number words may follow the first, so that other text is left. */
  private static final String WORDS =
      "[a-z]+(?:(?:-|,? )(?:and|[a-z]*(?:teen|ty|tieth|hundred|thousand)(?:th)?"
          + "|one|two|three|four|five|six|seven|eight|nine|ten|eleven|twelve|first|second|third"
          + "|(?:four|fif|six|seven|eigh|nin|ten|eleven|twelf)th))*";

  private final Map<Character, Integer> components = new HashMap<>();
  private final Arguments call;

  private DateReader(Arguments call) {
    this.call = call;
  }

  /** Returns null if the text does not have the picture's form. */
  static @Nullable Instant read(String text, List<DateMarker.Part> picture, Arguments call) {
    if (text.length() > IntegerPicture.MAX_LENGTH) {
      return null;
    }
    StringBuilder regex = new StringBuilder();
    List<DateMarker> markers = new ArrayList<>();
    for (int i = 0; i < picture.size(); i++) {
      DateMarker marker = picture.get(i).marker();
      if (marker == null) {
        regex.append(Pattern.quote(picture.get(i).literal()));
      } else {
        boolean adjoins = i + 1 < picture.size() && picture.get(i + 1).marker() != null;
        regex.append('(').append(regexOf(marker, adjoins)).append(')');
        markers.add(marker);
      }
    }
    Matcher found =
        new Regex(Pattern.compile(regex.toString(), Pattern.CASE_INSENSITIVE), call.limits())
            .matcher(text);
    if (markers.isEmpty() || !found.matches()) {
      return null;
    }
    DateReader reader = new DateReader(call);
    for (int i = 0; i < markers.size(); i++) {
      Integer value = valueOf(markers.get(i), found.group(i + 1));
      if (value == null) {
        return null;
      }
      char component = markers.get(i).component();
      // As in JavaScript, a year below 100 is in the twentieth century.
      int century = component == 'Y' && value < 100 ? 1900 : 0;
      reader.components.put(component == 'z' ? 'Z' : component, century + value);
    }
    try {
      return reader.toInstant();
    } catch (DateTimeException e) {
      throw call.failure("there is no such time as " + Values.describe(text));
    }
  }

  /** Digits that another marker {@code adjoins} can only be told from it by their number. */
  private static String regexOf(DateMarker marker, boolean adjoins) {
    IntegerPicture digits = marker.digits();
    if (digits == null) {
      return String.join("|", marker.names());
    }
    if (marker.component() == 'Z' || marker.component() == 'z') {
      return "Z|" + (marker.component() == 'z' ? "GMT" : "") + "[-+]\\d{1,2}(?:\\D?\\d\\d)?";
    }
    if (!digits.isDecimal()) {
      return digits.token().toLowerCase(Locale.ROOT).startsWith("w") ? WORDS : "[a-z]+";
    }
    String count =
        adjoins && digits.minDigits() > 1 && marker.component() != 'f'
            ? "{" + digits.minDigits() + "}"
            : "MDHhms".indexOf(marker.component()) >= 0 ? "{1,2}" : "{1,9}";
    return "\\p{Nd}" + count + (digits.ordinal() ? "(?:st|nd|rd|th)" : "");
  }

  private static @Nullable Integer valueOf(DateMarker marker, String text) {
    IntegerPicture digits = marker.digits();
    if (digits == null) {
      return marker.names().stream().map(name -> name.equalsIgnoreCase(text)).toList().indexOf(true)
          + 1;
    }
    if (marker.component() == 'Z' || marker.component() == 'z') {
      String all = text.replaceAll("\\D", "");
      int number = Integer.parseInt("0" + all);
      int minutes = all.length() <= 2 ? number * 60 : number / 100 * 60 + number % 100;
      return text.matches("\\D*-.*") ? -minutes : minutes;
    }
    BigInteger value =
        digits.parse(marker.component() == 'f' ? (text + "00").substring(0, 3) : text);
    return value == null || value.bitLength() >= Integer.SIZE ? null : value.intValue();
  }

  private Instant toInstant() {
    boolean byWeek = has('W') && !has('D') && !has('d');
    boolean byDayOfYear = has('d') && !has('D');
    if (has('h') && !has('H')) {
      components.put('H', get('h') % 12 + (has('P') ? 12 * (get('P') - 1) : 0));
    }
    complete((byWeek ? "XWF" : byDayOfYear ? "Yd" : "YMD") + "Hmsf");
    LocalDate date;
    if (byWeek) {
      // The 4th of January is always in the first week.
      date =
          LocalDate.of(get('X'), 1, 4)
              .with(IsoFields.WEEK_OF_WEEK_BASED_YEAR, get('W'))
              .with(DayOfWeek.of(get('F')));
    } else {
      date =
          byDayOfYear
              ? LocalDate.ofYearDay(get('Y'), get('d'))
              : LocalDate.of(get('Y'), get('M'), get('D'));
    }
    return date.atTime(get('H'), get('m'), get('s'), get('f') * 1_000_000)
        .toInstant(ZoneOffset.ofTotalSeconds(60 * components.getOrDefault('Z', 0)));
  }

  /**
   * Takes the components before the first one given from the pipeline's time, and gives those after
   * the last one their lowest value.
   */
  private void complete(String order) {
    if (order.startsWith("X")
        ? has('Y') && !has('X')
        : (has('X') || has('x') || has('w')) && !has('Y')) {
      throw call.failure("expected a picture with [Y] and [M] or [d], or with [X] and [W]");
    }
    OffsetDateTime now = Instant.ofEpochMilli(call.interpreter().now()).atOffset(ZoneOffset.UTC);
    boolean started = false;
    boolean ended = false;
    for (int i = 0; i < order.length(); i++) {
      char component = order.charAt(i);
      if (has(component) && ended) {
        throw call.failure("the picture leaves out a part of the time between two others");
      } else if (has(component)) {
        started = true;
      } else if (started) {
        ended = true;
        components.put(component, "Hmsf".indexOf(component) < 0 ? 1 : 0);
      } else {
        components.put(component, DateMarker.valueOf(component, now));
      }
    }
  }

  private boolean has(char component) {
    return components.containsKey(component);
  }

  private int get(char component) {
    return Objects.requireNonNull(components.get(component));
  }
}
