package dev.lull.api.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;

/**
 * Writes compact JSON. It replaces Jackson's generator for two reasons: a value's original bytes
 * are copied unchanged, and {@link #sizeOf} must predict a string's exact size, so that a window
 * can be closed before its batch outgrows a record.
 */
public final class JsonWriter {
  private static final String SHORT_ESCAPES = "\"\\\b\f\n\r\t";
  private static final String SHORT_LETTERS = "\"\\bfnrt";

  private byte[] buffer;
  private int size;
  private boolean needsComma;

  /**
   * The day of a time that has been written, and its offset. Later times of that day copy its date.
   */
  private long lastDay = Long.MIN_VALUE;

  private int lastTimeAt;

  /** A field name that is encoded once, for one that is written very often. */
  public static final class Name {
    private final byte[] bytes;

    public Name(String name) {
      this.bytes = new JsonWriter().name(name).finish().bytes();
    }
  }

  public JsonWriter() {
    this(256);
  }

  public JsonWriter(int expectedBytes) {
    buffer = new byte[expectedBytes];
  }

  /** The byte length of the text as a JSON string, without its quotes. */
  public static int sizeOf(String text) {
    int bytes = 0;
    while (bytes < text.length() && isPlainAscii(text.charAt(bytes))) {
      bytes++;
    }
    for (int i = bytes; i < text.length(); ) {
      int c = text.codePointAt(i);
      i += Character.charCount(c);
      if (isPlainAscii(c)) {
        bytes++;
      } else if (needsEscape(c)) {
        bytes += SHORT_ESCAPES.indexOf(c) >= 0 ? 2 : 6;
      } else {
        bytes += c < 0x800 ? 2 : c < 0x10000 ? 3 : 4;
      }
    }
    return bytes;
  }

  public JsonWriter startObject() {
    return open('{');
  }

  public JsonWriter endObject() {
    return close('}');
  }

  public JsonWriter startArray() {
    return open('[');
  }

  public JsonWriter endArray() {
    return close(']');
  }

  /**
   * Writes a field name. An unpaired surrogate becomes a question mark, because Jackson rejects one
   * in a name.
   */
  public JsonWriter name(String name) {
    text(Utf8.wellFormed(name));
    put(':');
    needsComma = false;
    return this;
  }

  public JsonWriter name(Name name) {
    separate();
    put(name.bytes);
    needsComma = false;
    return this;
  }

  public JsonWriter text(String text) {
    open('"');
    int plainFrom = copyAscii(text);
    for (int i = plainFrom; i < text.length(); ) {
      int c = text.codePointAt(i);
      if (!isPlainAscii(c) && needsEscape(c)) {
        put(text.substring(plainFrom, i));
        int letter = SHORT_ESCAPES.indexOf(c);
        put(
            letter >= 0
                ? "\\" + SHORT_LETTERS.charAt(letter)
                : "\\u" + HexFormat.of().toHexDigits((char) c));
        plainFrom = i + 1;
      }
      i += Character.charCount(c);
    }
    if (plainFrom < text.length()) {
      put(text.substring(plainFrom));
    }
    return close('"');
  }

  /** Writes one string of the texts of these values, with their escapes as they are. */
  public JsonWriter concatenated(List<Json> texts) {
    open('"');
    texts.forEach(this::putText);
    return close('"');
  }

  public JsonWriter time(long epochMillis) {
    open('"');
    ensureCapacity(Timestamps.LENGTH);
    long day = Timestamps.dayOf(epochMillis);
    if (day == lastDay) {
      System.arraycopy(buffer, lastTimeAt, buffer, size, Timestamps.LENGTH);
    } else {
      Timestamps.writeDate(epochMillis, buffer, size);
      lastDay = day;
      lastTimeAt = size;
    }
    Timestamps.writeTimeOfDay(epochMillis, buffer, size);
    size += Timestamps.LENGTH;
    return close('"');
  }

  public JsonWriter number(long number) {
    return literal(Long.toString(number).getBytes(UTF_8));
  }

  /** Copies the value's bytes, white space included. */
  public JsonWriter value(Json value) {
    return literal(value.bytes());
  }

  public JsonWriter tree(JsonNode node) {
    if (node.isObject()) {
      startObject();
      node.properties().forEach(field -> name(field.getKey()).tree(field.getValue()));
      return endObject();
    }
    if (node.isArray()) {
      startArray();
      node.forEach(this::tree);
      return endArray();
    }
    return node.isTextual() ? text(node.textValue()) : literal(node.asText().getBytes(UTF_8));
  }

  /** The number of bytes written so far. */
  public int size() {
    return size;
  }

  public Json finish() {
    return Json.trusted(Arrays.copyOf(buffer, size));
  }

  /** Copies the start of the text that needs no encoding, and returns its length. */
  private int copyAscii(String text) {
    ensureCapacity(text.length());
    int copied = 0;
    for (; copied < text.length() && isPlainAscii(text.charAt(copied)); copied++) {
      buffer[size + copied] = (byte) text.charAt(copied);
    }
    size += copied;
    return copied;
  }

  private void putText(Json value) {
    ensureCapacity(value.textSize());
    System.arraycopy(value.bytes(), value.textStart(), buffer, size, value.textSize());
    size += value.textSize();
  }

  private static boolean isPlainAscii(int c) {
    return c >= ' ' && c < 0x80 && c != '"' && c != '\\';
  }

  /**
   * Whether a code point that is not plain ASCII needs an escape. An unpaired surrogate does, since
   * it has no UTF-8 form.
   */
  private static boolean needsEscape(int c) {
    return c < 0x80 || (c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE);
  }

  private JsonWriter literal(byte[] bytes) {
    separate();
    put(bytes);
    needsComma = true;
    return this;
  }

  private JsonWriter open(char mark) {
    separate();
    put(mark);
    needsComma = false;
    return this;
  }

  private JsonWriter close(char mark) {
    put(mark);
    needsComma = true;
    return this;
  }

  private void separate() {
    if (needsComma) {
      put(',');
    }
  }

  private void put(char ascii) {
    ensureCapacity(1);
    buffer[size++] = (byte) ascii;
  }

  private void put(String text) {
    put(text.getBytes(UTF_8));
  }

  private void put(byte[] bytes) {
    ensureCapacity(bytes.length);
    System.arraycopy(bytes, 0, buffer, size, bytes.length);
    size += bytes.length;
  }

  private void ensureCapacity(int more) {
    if (size + more > buffer.length) {
      buffer = Arrays.copyOf(buffer, Math.max(buffer.length * 2, size + more));
    }
  }
}
