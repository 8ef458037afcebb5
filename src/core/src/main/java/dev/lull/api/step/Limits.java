package dev.lull.api.step;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;

/**
 * The limits that keep one record, or one key, from exhausting a pipeline. No message's value is
 * ever larger than {@code record}: the input decoder and every step that builds a value check that.
 */
public record Limits(int record, int nesting, int key, int headers, int parts, int waiting) {
  private static final Setting<Integer> RECORD =
      Setting.withDefault(
          "record", SettingTypes.size("1KiB", "64MiB"), "900KiB", "The largest value, in or out.");
  private static final Setting<Integer> NESTING =
      Setting.withDefault(
          "nesting", SettingTypes.wholeNumber(1, 500), "200", "The deepest nesting of a value.");
  private static final Setting<Integer> KEY =
      Setting.withDefault(
          "key", SettingTypes.size("1B", "64KiB"), "1KiB", "The longest key, group or promise id.");
  private static final Setting<Integer> HEADERS =
      Setting.withDefault(
          "headers",
          SettingTypes.size("1KiB", "1MiB"),
          "64KiB",
          "The most that a record's headers may take.");
  private static final Setting<Integer> PARTS =
      Setting.withDefault(
          "parts",
          SettingTypes.wholeNumber(1, 1_000_000),
          "10000",
          "The most parts of an array or promises of a request.");
  private static final Setting<Integer> WAITING =
      Setting.withDefault(
          "waiting",
          SettingTypes.wholeNumber(1, 10_000_000),
          "10000",
          "The most things that may wait for one key.");

  /**
   * Kept small, because a parsed JSON tree of small numbers takes some 30 times the size of its
   * text.
   */
  private static final int MAX_BUFFERED_RECORDS = 16;

  /** A step's result may be wrapped more deeply than input may be. */
  public static final int MAX_RESULT_DEPTH = 1000;

  public static final ConfigSection SETTINGS =
      new ConfigSection(RECORD, NESTING, KEY, HEADERS, PARTS, WAITING);

  public static final Limits DEFAULT =
      SETTINGS.read(
          new ConfigNode.Empty(0),
          v ->
              new Limits(
                  v.get(RECORD),
                  v.get(NESTING),
                  v.get(KEY),
                  v.get(HEADERS),
                  v.get(PARTS),
                  v.get(WAITING)));

  /** These limits, with the ones that a mapping gives in their place. */
  public Limits with(ConfigNode node) {
    return SETTINGS.read(
        node,
        v ->
            new Limits(
                v.has(RECORD) ? v.get(RECORD) : record,
                v.has(NESTING) ? v.get(NESTING) : nesting,
                v.has(KEY) ? v.get(KEY) : key,
                v.has(HEADERS) ? v.get(HEADERS) : headers,
                v.has(PARTS) ? v.get(PARTS) : parts,
                v.has(WAITING) ? v.get(WAITING) : waiting));
  }

  /** The most that Lull adds around a value: key, headers, an envelope and Kafka's framing. */
  public int maxOverheadBytes() {
    // The key stands once as the record's key and once in an aside envelope, escaped at worst.
    return 7 * key + headers + 8 * 1024;
  }

  /** The {@code max.message.bytes} that a topic needs for any record within these limits. */
  public long requiredMessageBytes() {
    return (long) record + maxOverheadBytes();
  }

  public void checkHeaders(long bytes) throws InvalidRecordException {
    if (bytes > headers) {
      throw new InvalidRecordException(
          Code.TOO_LARGE, "the headers take more than " + headers + " bytes (limits.headers)");
    }
  }

  public void checkSize(String what, long bytes) throws InvalidRecordException {
    if (bytes > record) {
      throw tooLarge(what, bytes);
    }
  }

  public InvalidRecordException tooLarge(String what, long bytes) {
    return new InvalidRecordException(
        Code.TOO_LARGE,
        what + " takes " + bytes + " bytes, and a record holds " + record + " (limits.record)");
  }

  /**
   * The most bytes that the inputs of one result may take, since the result is built from them in
   * memory.
   */
  public long maxBufferedBytes() {
    return (long) MAX_BUFFERED_RECORDS * record;
  }

  public InvalidRecordException tooMuchBuffered(String what) {
    return new InvalidRecordException(
        Code.TOO_LARGE,
        what
            + " take more than "
            + maxBufferedBytes()
            + " bytes ("
            + MAX_BUFFERED_RECORDS
            + " times limits.record)");
  }

  public void checkKey(String what, String text) throws InvalidRecordException {
    if (text.length() > key / 3 && text.getBytes(UTF_8).length > key) {
      throw new InvalidRecordException(
          Code.INVALID_KEY, what + " is longer than " + key + " bytes (limits.key)");
    }
  }

  public void checkParts(String what, int count) throws InvalidRecordException {
    if (count > parts) {
      throw new InvalidRecordException(
          Code.TOO_MANY,
          "expected at most " + parts + " " + what + " (limits.parts), found " + count);
    }
  }

  /** Throws if {@code count} items are waiting for a key and there is no room for another. */
  public void checkWaiting(String what, int count) throws InvalidRecordException {
    if (count >= waiting) {
      throw new InvalidRecordException(
          Code.TOO_MANY, "this key already has " + count + " " + what + " (limits.waiting)");
    }
  }
}
