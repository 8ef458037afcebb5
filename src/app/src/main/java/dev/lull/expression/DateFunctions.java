package dev.lull.expression;

import dev.lull.api.json.Timestamps;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The functions on times. None reads the machine's clock or its time zone. */
final class DateFunctions {
  /** The range of JavaScript's dates, some 270,000 years on either side of 1970. */
  private static final double MAX_MILLIS = 8.64e15;

  private static final List<DateMarker.Part> ISO =
      DateMarker.parse("[Y0001]-[M01]-[D01]T[H01]:[m01]:[s01].[f001][Z01:01t]");
  private static final Pattern OFFSET = Pattern.compile("([-+]?)(\\d{0,2}?):?(\\d{1,2})");
  private static final Pattern YEAR_OR_MONTH = Pattern.compile("\\d{4}(-\\d\\d)?");

  private DateFunctions() {}

  static void define(FunctionTable table) {
    table.defineAlwaysCalled("millis", "", call -> Numbers.of(call.interpreter().now()));
    table.defineAlwaysCalled("now", "s? s?", call -> format(call.interpreter().now(), call, 0));
    table.define("fromMillis", "n- s? s?", DateFunctions::fromMillis);
    table.define("toMillis", "s- s?", DateFunctions::toMillis);
  }

  private static String fromMillis(Arguments call) {
    if (Math.abs(call.toDouble(0)) > MAX_MILLIS) {
      throw call.failure(
          "expected a time within ±8.64e15 ms, found " + Values.describe(call.find(0)));
    }
    return format((long) call.toDouble(0), call, 1);
  }

  /** The picture is the argument at {@code picture}, and the offset is the next. */
  private static String format(long millis, Arguments call, int picture) {
    OffsetDateTime time = Instant.ofEpochMilli(millis).atOffset(offset(call, picture + 1));
    TextBuilder out = new TextBuilder(call.limits());
    for (DateMarker.Part part : call.has(picture) ? DateMarker.parse(call.text(picture)) : ISO) {
      out.append(part.format(time));
    }
    return out.toString();
  }

  private static ZoneOffset offset(Arguments call, int index) {
    Matcher offset = OFFSET.matcher(call.text(index, "0"));
    if (offset.matches()) {
      int minutes =
          Integer.parseInt("0" + offset.group(2)) * 60 + Integer.parseInt(offset.group(3));
      if (minutes * 60 <= ZoneOffset.MAX.getTotalSeconds()) {
        return ZoneOffset.ofTotalSeconds((offset.group(1).equals("-") ? -60 : 60) * minutes);
      }
    }
    throw call.failure(
        "expected an offset such as -0500, found " + Values.describe(call.find(index)));
  }

  private static @Nullable Number toMillis(Arguments call) {
    String text = call.text(0);
    if (call.has(1)) {
      Instant time = DateReader.read(text, DateMarker.parse(call.text(1)), call);
      return time == null ? null : Numbers.of(time.toEpochMilli());
    }
    Instant time =
        Timestamps.parse(
            YEAR_OR_MONTH.matcher(text).matches() ? (text + "-01-01").substring(0, 10) : text);
    if (time == null) {
      throw call.failure("expected a time in ISO 8601, found " + Values.describe(text));
    }
    return Numbers.of(time.toEpochMilli());
  }
}
