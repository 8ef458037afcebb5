package dev.lull.api.stored;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.json.Json;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads what {@link StateEncoder} wrote, in half the time of Avro's own decoder ({@code ops/bench
 * codecs}). Reading past the end throws {@link IndexOutOfBoundsException}.
 */
public final class StateDecoder {
  private final byte[] bytes;
  private int position;

  public StateDecoder(byte[] bytes, int from) {
    this.bytes = bytes;
    this.position = from;
  }

  int position() {
    return position;
  }

  public boolean readBoolean() {
    return bytes[position++] != 0;
  }

  public int readInt() {
    return (int) readLong();
  }

  public long readLong() {
    long zigzag = 0;
    byte next;
    int shift = 0;
    do {
      next = bytes[position++];
      zigzag |= (next & 0x7FL) << shift;
      shift += 7;
    } while (next < 0);
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }

  public byte[] readBytes() {
    int start = skipBytes();
    return Arrays.copyOfRange(bytes, start, position);
  }

  public int remaining() {
    return bytes.length - position;
  }

  /** Reads bytes that have no length before them. */
  public byte[] readFixed(int length) {
    int start = Objects.checkFromIndexSize(position, length, bytes.length);
    position += length;
    return Arrays.copyOfRange(bytes, start, position);
  }

  public String readString() {
    int start = skipBytes();
    return new String(bytes, start, position - start, UTF_8);
  }

  public byte @Nullable [] readNullableBytes() {
    return readInt() == 0 ? null : readBytes();
  }

  public @Nullable Json readNullableJson() {
    return readInt() == 0 ? null : Json.trusted(readBytes());
  }

  public <T> List<T> readList(Function<StateDecoder, T> reader) {
    long count = readLong();
    if (count == 0) {
      return List.of();
    }
    List<T> items = new ArrayList<>();
    for (; count > 0; count = count > 1 ? count - 1 : readLong()) {
      items.add(reader.apply(this));
    }
    return items;
  }

  /** Skips a length and that many bytes, and returns the offset of those bytes. */
  public int skipBytes() {
    int length = readInt();
    int start = Objects.checkFromIndexSize(position, length, bytes.length);
    position += length;
    return start;
  }
}
