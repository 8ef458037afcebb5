package dev.lull.bench;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Timestamps;
import java.util.Map;
import java.util.OptionalLong;

/**
 * Chat messages in bursts of {@code windowSize}, with {@code openWindows} windows open at any time.
 * The messages of different windows are interleaved.
 */
record ChatWorkload(
    String name,
    Routing routing,
    int ticks,
    int openWindows,
    int windowSize,
    int textLength,
    long silenceMillis)
    implements Workload {
  enum Routing {
    /** The record's own key is used, so nothing is repartitioned. */
    IN_PLACE,
    /** The key is in the value, and no record is in its key's partition. */
    KEYED,
    /** The key is in the value, and is the record's key too, so every record is placed rightly. */
    PLACED,
    /** As KEYED, with turns. A done signal with a reply follows each batch. */
    TURNS
  }

  private static final String WORDS =
      "where is my order it was due on monday and the tracking page says nothing at all "
          .repeat(20);

  /** The usual traffic: five short messages to a batch, and a silence just over their distance. */
  ChatWorkload(String name, Routing routing, int ticks, int openWindows) {
    this(
        name,
        routing,
        ticks,
        openWindows,
        5,
        40,
        openWindows * (routing == Routing.TURNS ? 13L : 11L) / 10 / TICKS_PER_MILLISECOND);
  }

  /**
   * The ticks between two messages of a window. The extra tick keeps two windows from needing the
   * same one.
   */
  private int gap() {
    return openWindows == 1 ? 1 : openWindows / windowSize * recordsPerUnit() + 1;
  }

  /** The ticks from a window's first record to the one at this index. The last is its done. */
  private int offsetOf(int index) {
    return index < windowSize ? index * gap() : (windowSize + 1) * gap() - 1;
  }

  /** The tick of a window's message. */
  private int tickOf(int window, int index) {
    return window * recordsPerUnit() + offsetOf(index);
  }

  /** The window that a tick belongs to. It is negative if that would start before the input. */
  int windowAt(int tick) {
    return (tick - offsetOf(tick % recordsPerUnit())) / recordsPerUnit();
  }

  @Override
  public OptionalLong silence() {
    return OptionalLong.of(silenceMillis);
  }

  @Override
  public boolean isChatVariant() {
    return routing != Routing.IN_PLACE || openWindows > 100_000;
  }

  @Override
  public String pipeline() {
    return "%ssteps: [debounce: {silence: %dms%s}]"
        .formatted(
            routing == Routing.IN_PLACE ? "" : "key: user, ",
            silenceMillis,
            routing == Routing.TURNS ? ", whileBusy: supersede" : "");
  }

  /** A single key has to pause between its bursts. */
  @Override
  public long timeOf(int tick) {
    return Workload.super.timeOf(tick) + (openWindows == 1 ? 200L * (tick / windowSize) : 0);
  }

  @Override
  public Input inputAt(int tick) {
    int index = tick % recordsPerUnit();
    int window = windowAt(tick);
    if (window < 0) {
      return null;
    }
    String key = keyOf(window);
    if (index == windowSize) {
      return new Input(name, Workload.partitionOf(key), key, "{" + reply(window) + "}", "done");
    }
    if (routing == Routing.IN_PLACE || routing == Routing.PLACED) {
      return new Input(name, key, message(tick, key));
    }
    int wrongPartition = (Workload.partitionOf(key) + 1 + index % (PARTITIONS - 1)) % PARTITIONS;
    return new Input(name, wrongPartition, null, message(tick, key), null);
  }

  @Override
  public String keyOf(int window) {
    return "user-" + (openWindows == 1 ? 0 : window % (4 * openWindows));
  }

  private String message(int tick, String key) {
    String user = routing == Routing.IN_PLACE ? "" : "\"user\":\"" + key + "\",";
    return "{\"id\":\"m" + tick + "\"," + user + "\"message\":\"" + text(tick) + "\"}";
  }

  String text(int tick) {
    return WORDS.substring(tick % 80, tick % 80 + textLength);
  }

  private static String reply(int window) {
    return "\"reply\":\"answer " + window + "\"";
  }

  @Override
  public int recordsPerUnit() {
    return routing == Routing.TURNS ? windowSize + 1 : windowSize;
  }

  @Override
  public int units() {
    int lifetime = Math.max(2 * windowSize, gap() * recordsPerUnit() * 11 / 10);
    return (ticks - lifetime - 10_000) / recordsPerUnit();
  }

  @Override
  public Check outputCheck() {
    return this::checkBatch;
  }

  @Override
  public Map<String, Check> sideOutputChecks() {
    return routing != Routing.TURNS
        ? Map.of()
        : Map.of(
            ".replies", value -> numberAfter("\"reply\":\"answer ", new String(value, ISO_8859_1)));
  }

  /** Compares the fields as text, which takes a fraction of the time that parsing them would. */
  private int checkBatch(byte[] value) {
    String batch = new String(value, ISO_8859_1);
    int window = numberAfter("\"messages\":[{\"id\":\"m", batch) / recordsPerUnit();
    if (window >= units()) {
      return window;
    }
    String key = keyOf(window);
    StringBuilder messages = new StringBuilder(batch.length()).append("\"messages\":[");
    StringBuilder texts = new StringBuilder(batch.length() / 2).append("\"fullMessage\":\"");
    for (int i = 0; i < windowSize; i++) {
      int tick = tickOf(window, i);
      boolean isLast = i == windowSize - 1;
      messages.append("{\"id\":\"m").append(tick);
      messages.append("\",\"at\":\"").append(Timestamps.format(timeOf(tick)));
      messages.append("\",\"value\":").append(message(tick, key)).append(isLast ? "}]" : "},");
      texts.append(text(tick)).append(isLast ? "\"" : "\\n");
    }
    long due = timeOf(tickOf(window, windowSize - 1)) + silenceMillis;
    if (!batch.contains(messages)
        || !batch.contains(texts)
        || numberAfter("\"messageCount\":", batch) != windowSize
        || !batch.contains("\"flushedAt\":\"" + Timestamps.format(due) + "\"")) {
      throw wrong(batch);
    }
    return window;
  }

  private static int numberAfter(String prefix, String record) {
    int at = record.indexOf(prefix);
    int start = at + prefix.length();
    int end = start;
    while (end < record.length() && Character.isDigit(record.charAt(end))) {
      end++;
    }
    if (at < 0 || end == start) {
      throw wrong(record);
    }
    return Integer.parseInt(record, start, end, 10);
  }

  private static AssertionError wrong(String record) {
    return new AssertionError("a wrong record: " + SafeText.oneLine(record, 1200));
  }
}
