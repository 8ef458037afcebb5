package dev.lull.api.stored;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.json.Json;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Writes Avro's binary encoding. A row takes half the time that it does with Avro's own encoder,
 * even a reused one ({@code ops/bench codecs}). The tests read every format back with Avro's
 * reader.
 */
public final class StateEncoder {
  private static final int INITIAL_CAPACITY = 192;

  /**
   * A reused encoder drops a buffer larger than this, so that one large value does not pin memory.
   */
  private static final int MAX_RETAINED_CAPACITY = 16 * 1024;

  private byte[] buffer = new byte[INITIAL_CAPACITY];
  private int size;

  public void writeBoolean(boolean value) {
    ensureCapacity(1);
    buffer[size++] = (byte) (value ? 1 : 0);
  }

  /** Avro also writes a union's branch and an enum's symbol as an int. */
  public void writeInt(int value) {
    writeLong(value);
  }

  public void writeLong(long value) {
    ensureCapacity(10);
    long zigzag = (value << 1) ^ (value >> 63);
    for (; (zigzag & ~0x7FL) != 0; zigzag >>>= 7) {
      buffer[size++] = (byte) (zigzag | 0x80);
    }
    buffer[size++] = (byte) zigzag;
  }

  public void writeBytes(byte[] bytes) {
    writeBytes(bytes, 0, bytes.length);
  }

  public void writeBytes(byte[] bytes, int from, int length) {
    writeLong(length);
    writeFixed(bytes, from, length);
  }

  /** Appends all that another encoder has written. */
  public void append(StateEncoder other) {
    writeFixed(other.buffer, 0, other.size);
  }

  /** Writes the bytes without a length. */
  public void writeFixed(byte[] bytes, int from, int length) {
    ensureCapacity(length);
    System.arraycopy(bytes, from, buffer, size, length);
    size += length;
  }

  public void writeString(String text) {
    writeBytes(text.getBytes(UTF_8));
  }

  public void writeNullableBytes(byte @Nullable [] bytes) {
    writeInt(bytes == null ? 0 : 1);
    if (bytes != null) {
      writeBytes(bytes);
    }
  }

  public void writeNullableJson(@Nullable Json json) {
    writeNullableBytes(json == null ? null : json.bytes());
  }

  public <T> void writeList(List<T> items, StoredFormat.Writer<T> writer) {
    if (!items.isEmpty()) {
      writeLong(items.size());
      for (T item : items) {
        writer.write(item, this);
      }
    }
    writeLong(0);
  }

  /** The bytes written so far. */
  public int size() {
    return size;
  }

  public void copyTo(byte[] target, int at) {
    System.arraycopy(buffer, 0, target, at, size);
  }

  public byte[] toByteArray() {
    return Arrays.copyOf(buffer, size);
  }

  public void clear() {
    size = 0;
    if (buffer.length > MAX_RETAINED_CAPACITY) {
      buffer = new byte[INITIAL_CAPACITY];
    }
  }

  private void ensureCapacity(int more) {
    if (size + more > buffer.length) {
      buffer = Arrays.copyOf(buffer, Math.max(buffer.length * 2, size + more + 64));
    }
  }
}
