package dev.lull.engine.state;

/** Well-formed store keys under which nothing is ever stored, so deleting them changes nothing. */
public final class UnusedKeys {
  private UnusedKeys() {}

  /** No step has the kind {@code none}, and no message has an empty key. */
  public static byte[] slot() {
    return RowFormats.SLOT_KEY.encode(
        new RowFormats.SlotKey(new SlotTable.Id("none.none", 0), "", ""));
  }

  /** Serial numbers are never negative. */
  public static byte[] chunk() {
    return RowFormats.CHUNK_KEY.encode(new RowFormats.ChunkKey(-1, 0));
  }
}
