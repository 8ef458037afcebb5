package dev.lull.api.step;

import dev.lull.api.fault.SafeText;
import dev.lull.api.stored.StoredFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Finds and creates the slots of one table. A record key may have one unnamed slot, and any number
 * of named ones.
 */
public interface SlotAccess<H, I> {
  @Nullable Slot<H, I> find(String key, String name);

  default @Nullable Slot<H, I> find(String key) {
    return find(key, "");
  }

  /** A slot that another one refers to. If it is missing, the pipeline stops. */
  default Slot<H, I> require(String key, String name) {
    Slot<H, I> slot = find(key, name);
    if (slot == null) {
      throw StoredFormat.damaged(
          "the slot "
              + SafeText.quote(name)
              + " of the key "
              + SafeText.quote(key)
              + " in the store 'slots'",
          "none. Its changelog has lost records, or a crash came under at_least_once.");
    }
    return slot;
  }

  Slot<H, I> create(String key, String name, H head);

  default Slot<H, I> create(String key, H head) {
    return create(key, "", head);
  }

  /** The keys that have a slot. This scans the table, so do not call it for each record. */
  List<String> keys();

  /** All of the key's slots, oldest first. */
  List<Slot<H, I>> ofKey(String key);

  /** How many named slots the key has. */
  int countNamed(String key);
}
