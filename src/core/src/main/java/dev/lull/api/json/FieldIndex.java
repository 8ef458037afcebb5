package dev.lull.api.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;

/**
 * The byte offsets of one JSON object's fields, so that a lookup does not scan the values again.
 */
final class FieldIndex {
  static final int NOT_FOUND = -1;

  /** The start and end of the name, with its quotes, and the start and end of the value. */
  private static final int OFFSETS_PER_FIELD = 4;

  private final byte[] bytes;
  private int[] offsets = new int[4 * OFFSETS_PER_FIELD];
  private int used;
  private boolean hasEscapedName;

  FieldIndex(byte[] bytes) {
    this.bytes = bytes;
  }

  void add(int nameStart, int nameEnd, boolean isNameEscaped, int valueStart, int valueEnd) {
    if (used == offsets.length) {
      offsets = Arrays.copyOf(offsets, 4 * used);
    }
    offsets[used++] = nameStart;
    offsets[used++] = nameEnd;
    offsets[used++] = valueStart;
    offsets[used++] = valueEnd;
    hasEscapedName |= isNameEscaped;
  }

  /**
   * Returns a handle for the field with this name, or {@link #NOT_FOUND}. If the name occurs twice,
   * the last one wins.
   */
  int find(byte[] name) {
    for (int field = used - OFFSETS_PER_FIELD; field >= 0; field -= OFFSETS_PER_FIELD) {
      if (hasName(offsets[field], offsets[field + 1], name)) {
        return field;
      }
    }
    return NOT_FOUND;
  }

  int valueStart(int field) {
    return offsets[field + 2];
  }

  int valueEnd(int field) {
    return offsets[field + 3];
  }

  private boolean hasName(int start, int end, byte[] name) {
    if (hasEscapedName) {
      String decoded = Json.trusted(Arrays.copyOfRange(bytes, start, end)).tree().textValue();
      return Arrays.equals(decoded.getBytes(UTF_8), name);
    }
    return end - start - 2 == name.length
        && Arrays.equals(bytes, start + 1, end - 1, name, 0, name.length);
  }
}
