package dev.lull.api.json;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/**
 * Searches bytes eight at a time. Most of a message is string content, and scanning that byte by
 * byte was a third of the work for messages of 1 KB.
 */
final class ByteSearch {
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final long ONES = 0x0101010101010101L;
  private static final long HIGH_BITS = 0x8080808080808080L;

  private ByteSearch() {}

  /** The index of the next quote, backslash or control character, or else the length. */
  static int nextSpecial(byte[] bytes, int from) {
    int at = from;
    for (; at + Long.BYTES <= bytes.length; at += Long.BYTES) {
      long word = (long) LONGS.get(bytes, at);
      long found =
          below(word ^ (ONES * '"'), 1) | below(word ^ (ONES * '\\'), 1) | below(word, ' ');
      if (found != 0) {
        return at + Long.numberOfTrailingZeros(found) / Byte.SIZE;
      }
    }
    while (at < bytes.length
        && bytes[at] != '"'
        && bytes[at] != '\\'
        && (bytes[at] & 0xFF) >= ' ') {
      at++;
    }
    return at;
  }

  /** How many bytes at the start are ASCII. */
  static int countAscii(byte[] bytes) {
    int at = 0;
    while (at + Long.BYTES <= bytes.length && ((long) LONGS.get(bytes, at) & HIGH_BITS) == 0) {
      at += Long.BYTES;
    }
    while (at < bytes.length && bytes[at] >= 0) {
      at++;
    }
    return at;
  }

  /** Sets the high bit of the first byte that is below the bound, and perhaps of later ones. */
  private static long below(long word, int bound) {
    return (word - ONES * bound) & ~word & HIGH_BITS;
  }
}
