package dev.lull.app.trace;

import dev.lull.api.json.Timestamps;
import dev.lull.api.setting.UnitParser;
import java.time.Instant;
import java.util.Optional;

/** The timestamps to read, both included. An open end is {@link Long#MAX_VALUE}. */
public record TimeRange(long since, long until) {
  public static final String DEFAULT_SINCE = "24h";

  public static final String EXPECTED_TIME =
      "expected epoch milliseconds, ISO 8601, or a duration before now such as 2h";

  /** Reads epoch milliseconds, ISO 8601, or a duration before {@code now} that has a unit. */
  public static Optional<Long> parseTime(String text, long now) {
    if (text.matches("\\d{1,15}")) {
      return Optional.of(Long.parseLong(text));
    }
    return UnitParser.duration(text)
        .map(millis -> now - millis)
        .or(() -> Optional.ofNullable(Timestamps.parse(text)).map(Instant::toEpochMilli))
        .map(time -> Math.max(0, time));
  }
}
