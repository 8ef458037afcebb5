package dev.lull.api.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.ChronoField;
import java.util.Locale;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Formats and parses the timestamps in JSON values. */
public final class Timestamps {
  /** The end of the year 9999, after which ISO 8601 needs a sign and a fifth digit. */
  public static final long LATEST = 253_402_300_799_999L;

  /** The length of every time that {@link #format} writes. */
  public static final int LENGTH = 24;

  private static final long EARLIEST = -62_167_219_200_000L;
  private static final byte[] TEMPLATE = "0000-00-00T00:00:00.000Z".getBytes(UTF_8);
  private static final int MILLIS_PER_DAY = 86_400_000;

  private static final DateTimeFormatter LENIENT_ISO =
      new DateTimeFormatterBuilder()
          .parseCaseInsensitive()
          .append(DateTimeFormatter.ISO_LOCAL_DATE)
          .optionalStart()
          .appendLiteral('T')
          .append(DateTimeFormatter.ISO_LOCAL_TIME)
          .appendPattern("[XXX][XX][X]")
          .optionalEnd()
          .parseDefaulting(ChronoField.HOUR_OF_DAY, 0)
          .parseDefaulting(ChronoField.OFFSET_SECONDS, 0)
          .toFormatter(Locale.ROOT)
          .withResolverStyle(ResolverStyle.STRICT);

  private Timestamps() {}

  /** ISO 8601 in UTC with milliseconds. */
  public static String format(long epochMillis) {
    byte[] text = new byte[LENGTH];
    writeDate(epochMillis, text, 0);
    writeTimeOfDay(epochMillis, text, 0);
    return new String(text, UTF_8);
  }

  static long dayOf(long epochMillis) {
    return Math.floorDiv(Math.min(epochMillis, LATEST), MILLIS_PER_DAY);
  }

  /**
   * Writes a time's date and punctuation by hand. A batch has a timestamp for each message, and a
   * {@code DateTimeFormatter} took as long as writing all the rest of the batch.
   */
  static void writeDate(long epochMillis, byte[] text, int at) {
    LocalDate date = LocalDate.ofEpochDay(dayOf(epochMillis));
    System.arraycopy(TEMPLATE, 0, text, at, LENGTH);
    twoDigits(text, at, Math.max(0, date.getYear()) / 100);
    twoDigits(text, at + 2, Math.max(0, date.getYear()) % 100);
    twoDigits(text, at + 5, date.getMonthValue());
    twoDigits(text, at + 8, date.getDayOfMonth());
  }

  /**
   * Completes what {@link #writeDate} wrote at that offset, or a copy of another time of that day.
   */
  static void writeTimeOfDay(long epochMillis, byte[] text, int at) {
    int ofDay = Math.floorMod(Math.min(epochMillis, LATEST), MILLIS_PER_DAY);
    twoDigits(text, at + 11, ofDay / 3_600_000);
    twoDigits(text, at + 14, ofDay / 60_000 % 60);
    twoDigits(text, at + 17, ofDay / 1000 % 60);
    twoDigits(text, at + 20, ofDay % 1000 / 10);
    text[at + 22] = (byte) ('0' + ofDay % 10);
  }

  /**
   * Parses an ISO 8601 date or time, in UTC unless it has an offset. A space may replace the T.
   * Returns null if the text is invalid.
   */
  public static @Nullable Instant parse(String text) {
    if (text.length() > 64) {
      return null;
    }
    try {
      Instant time = OffsetDateTime.parse(text.strip().replace(' ', 'T'), LENIENT_ISO).toInstant();
      long seconds = time.getEpochSecond();
      return seconds < EARLIEST / 1000 || seconds > LATEST / 1000 ? null : time;
    } catch (DateTimeException e) {
      return null;
    }
  }

  /**
   * Reads epoch milliseconds from a number, whose fraction is dropped, or from an ISO 8601 string.
   */
  public static OptionalLong read(@Nullable JsonNode node) {
    BigDecimal number = JsonScalars.number(node);
    if (number != null) {
      double millis = number.doubleValue();
      return millis < EARLIEST || millis > LATEST
          ? OptionalLong.empty()
          : OptionalLong.of((long) millis);
    }
    Instant time = node != null && node.isTextual() ? parse(node.textValue()) : null;
    return time == null ? OptionalLong.empty() : OptionalLong.of(time.toEpochMilli());
  }

  /** Parses a JSON string. It is as fast as {@link #format} for the times that that writes. */
  public static @Nullable Instant parse(Json value) {
    byte[] quoted = value.bytes();
    if (!hasOwnFormat(quoted)) {
      String text = value.text();
      return text == null ? null : parse(text);
    }
    try {
      long day =
          LocalDate.of(number(quoted, 1, 5), number(quoted, 6, 8), number(quoted, 9, 11))
              .toEpochDay();
      int second =
          LocalTime.of(number(quoted, 12, 14), number(quoted, 15, 17), number(quoted, 18, 20))
              .toSecondOfDay();
      return Instant.ofEpochSecond(
          day * (MILLIS_PER_DAY / 1000) + second, number(quoted, 21, 24) * 1_000_000L);
    } catch (DateTimeException e) {
      return null;
    }
  }

  private static boolean hasOwnFormat(byte[] quoted) {
    if (quoted.length != LENGTH + 2 || quoted[0] != '"') {
      return false;
    }
    for (int i = 0; i < LENGTH; i++) {
      byte b = quoted[i + 1];
      if (TEMPLATE[i] == '0' ? b < '0' || b > '9' : b != TEMPLATE[i]) {
        return false;
      }
    }
    return true;
  }

  private static int number(byte[] digits, int start, int end) {
    int number = 0;
    for (int i = start; i < end; i++) {
      number = 10 * number + digits[i] - '0';
    }
    return number;
  }

  private static void twoDigits(byte[] text, int at, int number) {
    text[at] = (byte) ('0' + number / 10);
    text[at + 1] = (byte) ('0' + number % 10);
  }
}
