package dev.lull.app.replay;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.HeldMessage;
import dev.lull.engine.PipelineListener;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import org.HdrHistogram.Histogram;

/** Counts what one replay did, in constant memory. */
public final class ReplaySummary implements PipelineListener {
  /** Five significant digits keep waits of up to four minutes exact to the millisecond. */
  private final Histogram waits = new Histogram(5);

  private final Map<String, Long> released = new TreeMap<>();
  private final Map<String, Long> aside = new TreeMap<>();
  private final Map<String, Long> dead = new TreeMap<>();
  private long messages;
  private long signals;
  private long outputs;

  @Override
  public void received(boolean isSignal) {
    if (isSignal) {
      signals++;
    } else {
      messages++;
    }
  }

  @Override
  public void wroteOutput() {
    outputs++;
  }

  @Override
  public void setAside(String reason) {
    aside.merge(reason, 1L, Long::sum);
  }

  @Override
  public void sentDead(InvalidRecordException.Code code) {
    dead.merge(code.wireName(), 1L, Long::sum);
  }

  @Override
  public void released(String step, String reason, List<HeldMessage> held, long now) {
    released.merge(step + ": " + reason, 1L, Long::sum);
    held.forEach(message -> waits.recordValue(now - message.at()));
  }

  /** The summary's labels and values, in display order. */
  public Map<String, String> figures() {
    long deadRecords = total(dead);
    long saved = callsSaved();
    Map<String, String> figures = new LinkedHashMap<>();
    figures.put("messages", Long.toString(messages));
    figures.put("signals", Long.toString(signals));
    figures.put("output", Long.toString(outputs));
    figures.put("aside", Long.toString(total(aside)));
    figures.put("dead", Long.toString(deadRecords));
    figures.put(
        "calls saved",
        String.format(
            Locale.ROOT, "%d (%.1f%%)", saved, 100.0 * saved / Math.max(1, validMessages())));
    figures.put("added wait mean", seconds(meanWait()));
    figures.put("added wait p50", seconds(waitAt(50)));
    figures.put("added wait p99", seconds(waitAt(99)));
    return figures;
  }

  /**
   * The counts by reason. Each label starts with the step's name, {@code aside} or {@code dead}.
   */
  public Map<String, Long> reasons() {
    Map<String, Long> reasons = new LinkedHashMap<>(released);
    aside.forEach((reason, count) -> reasons.put("aside: " + reason, count));
    dead.forEach((code, count) -> reasons.put("dead: " + code, count));
    return reasons;
  }

  /** The input messages, less the dead ones. */
  public long validMessages() {
    return Math.max(0, messages - total(dead));
  }

  public long outputs() {
    return outputs;
  }

  public long callsSaved() {
    return Math.max(0, validMessages() - outputs);
  }

  /** In milliseconds, as is {@link #waitAt}. */
  public long meanWait() {
    return Math.round(waits.getMean());
  }

  public long waitAt(double percentile) {
    return waits.getValueAtPercentile(percentile);
  }

  private static String seconds(long millis) {
    return BigDecimal.valueOf(millis, 3).stripTrailingZeros().toPlainString() + "s";
  }

  private static long total(Map<String, Long> counts) {
    return counts.values().stream().mapToLong(Long::longValue).sum();
  }
}
