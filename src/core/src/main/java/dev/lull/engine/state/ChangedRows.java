package dev.lull.engine.state;

import static dev.lull.engine.state.RowFields.DELETED;
import static dev.lull.engine.state.RowFields.DIRTY;
import static dev.lull.engine.state.RowFields.STORED;

import dev.lull.api.stored.StateEncoder;
import dev.lull.api.stored.StoredFormat;
import java.util.ArrayList;
import java.util.List;

/** The rows that have changed or gone since they were last written to storage. */
final class ChangedRows {
  /** A tail up to this size is stored inside its row, so a chat's window needs no chunk. */
  private static final int INLINE_BYTES = 1024;

  private final SlotIndex index;
  private final RowFields fields;
  private final StoredFormat<Integer> format;
  private final StateEncoder scratch = new StateEncoder();

  /** It may also have numbers that have been freed since, or that occur twice. */
  private final IntList changed = new IntList();

  private final IntList deleted = new IntList();
  private final List<byte[]> tombstones = new ArrayList<>();

  ChangedRows(SlotIndex index) {
    this.index = index;
    this.fields = index.fields;
    this.format = RowFormats.rowWriter(index.rows);
  }

  int size() {
    return changed.size();
  }

  void add(int row) {
    if (fields.has(row, DELETED)) {
      throw new IllegalStateException(
          "expected a live slot, found a deleted one of " + index.tableOf(row).id);
    }
    if (!fields.has(row, DIRTY)) {
      fields.set(row, DIRTY, true);
      changed.add(row);
    }
  }

  /** The row stays readable until {@link #freeDeleted}. */
  void delete(int row) {
    add(row);
    fields.set(row, DELETED, true);
    deleted.add(row);
  }

  void freeDeleted() {
    while (!deleted.isEmpty()) {
      int row = deleted.removeLast();
      if (fields.has(row, STORED)) {
        tombstones.add(storeKey(row));
      }
      index.rows.free(row);
    }
  }

  /**
   * Moves long tails to chunks, or all tails if the heap is full. Call {@link #freeDeleted} first.
   */
  void sealTails(ItemChunks items, boolean isHeapFull) {
    for (int i = 0; i < changed.size(); i++) {
      int row = changed.get(i);
      if (fields.isDirty(row) && index.rows.tailBytes(row) > (isHeapFull ? 0 : INLINE_BYTES)) {
        items.seal(row);
        index.rows.compact();
      }
    }
  }

  /** Tombstones go first, because a new row may have taken a deleted one's name. */
  void writeTo(StateStorage storage) {
    tombstones.forEach(key -> storage.putSlot(key, null));
    tombstones.clear();
    for (int i = 0; i < changed.size(); i++) {
      int row = changed.get(i);
      if (fields.isDirty(row)) {
        fields.set(row, DIRTY, false);
        fields.set(row, STORED, true);
        storage.putSlot(storeKey(row), format.encode(row, scratch).toByteArray());
      }
    }
    changed.clear();
  }

  private byte[] storeKey(int row) {
    return index.rows.storeKey(row, index.tableOf(row).keyPrefix);
  }
}
