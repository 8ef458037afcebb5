package dev.lull.api.step;

import dev.lull.api.stored.StoredFormat;

/**
 * Declares one table of a step's state: the formats of each {@link Slot}'s head and items.
 *
 * @param number identifies the table in store keys, so it must never change
 * @param holdsMessages whether the items are {@link HeldMessage}s that exist nowhere else, and so
 *     would be lost with the table
 * @param kind what the console and the metrics call these slots; empty if they are not shown
 */
public record SlotSpec<H, I>(
    int number, StoredFormat<H> head, StoredFormat<I> item, boolean holdsMessages, String kind) {
  /** Stands in for the head, or for the items, of a slot that has none. */
  public enum Nothing {
    NOTHING;

    public static final StoredFormat<Nothing> FORMAT =
        new StoredFormat<>("Nothing", (nothing, out) -> {}, in -> NOTHING);
  }

  public static <H> SlotSpec<H, HeldMessage> ofMessages(int number, StoredFormat<H> head) {
    return new SlotSpec<>(number, head, HeldMessage.FORMAT, true, "");
  }

  public static <H, I> SlotSpec<H, I> ofMetadata(
      int number, StoredFormat<H> head, StoredFormat<I> item) {
    return new SlotSpec<>(number, head, item, false, "");
  }

  public SlotSpec<H, I> visibleAs(String name) {
    return new SlotSpec<>(number, head, item, holdsMessages, name);
  }
}
