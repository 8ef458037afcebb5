package dev.lull.engine.state;

import dev.lull.api.stored.StateEncoder;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.security.SecureRandom;

/**
 * What tells a slot from the others of its table: a record key, and a name that is mostly empty.
 *
 * @param bytes the two as they end the slot's store key
 */
record SlotName(String key, String name, byte[] bytes, int hash) {
  /** Users choose the keys, so without a secret seed they could make all of them collide. */
  private static final long SEED = new SecureRandom().nextLong();

  private static final long MULTIPLIER = 0x9E3779B97F4A7C15L;
  private static final VarHandle LONGS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  static SlotName of(String key, String name, StateEncoder scratch) {
    scratch.clear();
    scratch.writeString(key);
    scratch.writeString(name);
    return new SlotName(key, name, scratch.toByteArray());
  }

  private SlotName(String key, String name, byte[] bytes) {
    this(key, name, bytes, hash(bytes, 0, bytes.length));
  }

  static int hash(byte[] bytes, int from, int length) {
    long hash = SEED + length;
    int at = from;
    for (; at + Long.BYTES <= from + length; at += Long.BYTES) {
      hash = mix(hash ^ (long) LONGS.get(bytes, at));
    }
    long rest = 0;
    for (; at < from + length; at++) {
      rest = rest << Byte.SIZE | (bytes[at] & 0xFF);
    }
    return (int) mix(mix(hash ^ rest));
  }

  /** Folds the two halves of a 128-bit product. */
  private static long mix(long value) {
    return (value * MULTIPLIER) ^ Math.multiplyHigh(value, MULTIPLIER);
  }
}
