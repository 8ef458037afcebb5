package dev.lull.streams.speedup;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The speed-ups. The setting {@value #SETTING} turns them off. */
public enum SpeedUp {
  /** {@link MainConsumer}. A result is 28 ms late at the median, and 116 ms without it. */
  CONSUMER,

  /** {@link RecordRuns}, which need the consumer. They give 1.23 times the throughput. */
  RUNS,

  /**
   * Batches in the repartition topic, through {@link ProcessorScope}. They need the consumer, and
   * give 1.4 times the throughput with a key.
   */
  BATCHES,

  /** {@link LazyStores}. Ten pipelines take 337 MiB of memory, and 515 MiB without them. */
  STORES,

  /** {@link RestoreConsumer}. It was measured together with {@link #ADMIN}. */
  RESTORE,

  /**
   * {@link SharedAdmin}. With {@link #RESTORE}, it saves ten pipelines 11% of their memory and 13%
   * of the CPU time to start.
   */
  ADMIN;

  /** An environment variable, or a system property. */
  public static final String SETTING = "LULL_SPEED_UPS";

  /** Under the group protocol {@code streams}, Streams makes its main consumer itself. */
  public static Set<SpeedUp> enabled(boolean canSupplyConsumer) {
    Set<SpeedUp> enabled =
        parse(System.getProperty(SETTING, Objects.toString(System.getenv(SETTING), "")));
    if (!canSupplyConsumer || !enabled.contains(CONSUMER)) {
      enabled.removeAll(Set.of(CONSUMER, RUNS, BATCHES));
    }
    return enabled;
  }

  /** Takes {@code on}, {@code off}, or the ones to leave out, as in {@code -runs,-stores}. */
  static Set<SpeedUp> parse(String setting) {
    Set<SpeedUp> enabled = EnumSet.allOf(SpeedUp.class);
    for (String word : setting.toLowerCase(Locale.ROOT).split(",", -1)) {
      String choice = word.strip();
      if (choice.equals("off")) {
        enabled.clear();
      } else if (!choice.isEmpty() && !choice.equals("on")) {
        enabled.remove(
            Stream.of(values())
                .filter(each -> choice.equals(each.without()))
                .findFirst()
                .orElseThrow(() -> unknown(choice)));
      }
    }
    return enabled;
  }

  private String without() {
    return "-" + name().toLowerCase(Locale.ROOT);
  }

  private static FatalException unknown(String choice) {
    return FatalException.badUsage(
        SETTING
            + ": expected on, off, or any of "
            + Stream.of(values()).map(SpeedUp::without).collect(Collectors.joining(", "))
            + ", found "
            + SafeText.quote(choice));
  }
}
