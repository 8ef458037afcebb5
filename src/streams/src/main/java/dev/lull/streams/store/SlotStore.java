package dev.lull.streams.store;

import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.engine.state.SlotIndex;
import java.util.List;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.state.StoreBuilder;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a partition's {@link SlotIndex} on the heap, as the only copy. A put only passes through
 * Streams' layer that writes the changelog, and a restore goes straight into the index.
 */
public final class SlotStore extends CallbackStore {
  private final List<String> owners;
  private final ItemHeapBudget heapBudget;
  private SlotIndex index;

  private SlotStore(String name, List<String> owners, ItemHeapBudget heapBudget) {
    super(name);
    this.heapBudget = heapBudget;
    this.owners = owners;
    this.index = new SlotIndex(owners, heapBudget);
  }

  public static StoreBuilder<?> builder(
      String name, List<String> owners, ItemHeapBudget heapBudget) {
    return CallbackStore.builder(name, () -> new SlotStore(name, owners, heapBudget));
  }

  /** The index behind a store that {@link #builder} has built. */
  public static SlotIndex indexOf(StateStore store) {
    return ((SlotStore) inside(store)).index;
  }

  @Override
  public void put(Bytes key, byte @Nullable [] value) {}

  @Override
  void restore(byte[] key, byte @Nullable [] value) {
    index.restore(key, value);
  }

  /**
   * Discards the index. After a failed transaction, Streams may initialize this same store again,
   * and then restores it in full.
   */
  @Override
  public void close() {
    super.close();
    index.discard();
    index = new SlotIndex(owners, heapBudget);
  }
}
