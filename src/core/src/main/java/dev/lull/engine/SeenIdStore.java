package dev.lull.engine;

/**
 * A window store of hashed ids. The host drops entries that are older than the store's retention.
 */
public interface SeenIdStore {
  void put(byte[] id, long time);

  /** Whether the id was put at a time from {@code earliest} to {@code latest}. */
  boolean has(byte[] id, long earliest, long latest);

  /** Deletes all of the id's entries. */
  void remove(byte[] id);
}
