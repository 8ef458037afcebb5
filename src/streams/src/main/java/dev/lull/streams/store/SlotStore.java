package dev.lull.streams.store;

import static java.util.Objects.requireNonNull;

import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.engine.state.SlotIndex;
import dev.lull.streams.speedup.LoggedStoreBuilder;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.StateStoreContext;
import org.apache.kafka.streams.processor.internals.InternalProcessorContext;
import org.apache.kafka.streams.state.StoreBuilder;
import org.jspecify.annotations.Nullable;

/**
 * A state store that keeps a partition's {@link SlotIndex} on the heap, backed by a changelog. It
 * uses Streams' internals to write to that changelog, since the public API would keep a second copy
 * of each entry.
 */
public final class SlotStore extends CommitHook {
  private final List<String> owners;
  private final ItemHeapBudget heapBudget;
  private SlotIndex index;
  private @Nullable InternalProcessorContext<?, ?> context;

  private SlotStore(String name, List<String> owners, ItemHeapBudget heapBudget) {
    super(name);
    this.heapBudget = heapBudget;
    this.owners = owners;
    this.index = new SlotIndex(owners, heapBudget);
  }

  public static StoreBuilder<SlotStore> builder(
      String name, List<String> owners, ItemHeapBudget heapBudget) {
    return new LoggedStoreBuilder<>(name, Map.of(), () -> new SlotStore(name, owners, heapBudget));
  }

  public SlotIndex index() {
    return index;
  }

  public void writeToChangelog(byte[] key, byte @Nullable [] value, long time) {
    requireNonNull(context)
        .logChange(name(), Bytes.wrap(key), value, time, new RecordHeaders(), getPosition());
  }

  @Override
  public void init(StateStoreContext storeContext, StateStore root) {
    context = (InternalProcessorContext<?, ?>) storeContext;
    super.init(storeContext, root);
  }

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
    context = null;
    index.discard();
    index = new SlotIndex(owners, heapBudget);
  }
}
