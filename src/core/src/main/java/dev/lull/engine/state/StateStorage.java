package dev.lull.engine.state;

import org.jspecify.annotations.Nullable;

/** The stores that hold a partition's state. A null value is a tombstone. */
public interface StateStorage {
  /** Slots are only ever read back all together, through {@link SlotIndex#restore}. */
  void putSlot(byte[] key, byte @Nullable [] value);

  void putChunk(byte[] key, byte @Nullable [] value);

  byte @Nullable [] getChunk(byte[] key);
}
