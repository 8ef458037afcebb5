package dev.lull.streams.store;

import static java.util.Objects.requireNonNull;

import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.engine.state.SlotIndex;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.StateStoreContext;
import org.apache.kafka.streams.processor.internals.InternalProcessorContext;
import org.apache.kafka.streams.query.Position;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.internals.CacheFlushListener;
import org.apache.kafka.streams.state.internals.CachedStateStore;
import org.jspecify.annotations.Nullable;

/**
 * A state store that keeps a partition's {@link SlotIndex} on the heap, backed by a changelog.
 *
 * <p>It uses Streams' internals for two things that the public API lacks: a callback before each
 * commit, inside the transaction, and a way to write to a changelog without keeping a second copy
 * of each entry.
 */
public final class SlotStore implements StateStore, CachedStateStore<byte[], byte[]> {
  private final String name;
  private final List<String> owners;
  private final ItemHeapBudget heapBudget;
  private final Position position = Position.emptyPosition();
  private SlotIndex index;
  private @Nullable InternalProcessorContext<?, ?> context;
  private Runnable beforeCommit = () -> {};

  private SlotStore(String name, List<String> owners, ItemHeapBudget heapBudget) {
    this.name = name;
    this.heapBudget = heapBudget;
    this.owners = owners;
    this.index = new SlotIndex(owners, heapBudget);
  }

  public SlotIndex index() {
    return index;
  }

  public void beforeCommit(Runnable action) {
    beforeCommit = action;
  }

  public void writeToChangelog(byte[] key, byte @Nullable [] value, long time) {
    requireNonNull(context)
        .logChange(name(), Bytes.wrap(key), value, time, new RecordHeaders(), position);
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public void init(StateStoreContext storeContext, StateStore root) {
    context = (InternalProcessorContext<?, ?>) storeContext;
    storeContext.register(root, (key, value) -> index.restore(key, value));
  }

  @Override
  public void flushCache() {
    beforeCommit.run();
  }

  /**
   * Does nothing. Streams calls this when a task becomes a standby, and the task has committed by
   * then.
   */
  @Override
  public void clearCache() {}

  @Override
  public boolean setFlushListener(
      CacheFlushListener<byte[], byte[]> listener, boolean sendOldValues) {
    return false;
  }

  /**
   * Discards the index. After a failed transaction, Streams may initialize this same store again,
   * and then restores it in full.
   */
  @Override
  public void close() {
    context = null;
    beforeCommit = () -> {};
    index.discard();
    index = new SlotIndex(owners, heapBudget);
  }

  @Override
  public boolean persistent() {
    return false;
  }

  @Override
  public boolean isOpen() {
    return context != null;
  }

  @Override
  public Position getPosition() {
    return position;
  }

  /** Builds the store, which always has a changelog. {@code PipelineTopics} creates that topic. */
  public record Builder(String name, List<String> owners, ItemHeapBudget heapBudget)
      implements StoreBuilder<SlotStore> {
    @Override
    public SlotStore build() {
      return new SlotStore(name, owners, heapBudget);
    }

    @Override
    public boolean loggingEnabled() {
      return true;
    }

    @Override
    public Map<String, String> logConfig() {
      return Map.of();
    }

    @Override
    public StoreBuilder<SlotStore> withCachingEnabled() {
      return this;
    }

    @Override
    public StoreBuilder<SlotStore> withCachingDisabled() {
      return this;
    }

    @Override
    public StoreBuilder<SlotStore> withLoggingEnabled(Map<String, String> settings) {
      return this;
    }

    @Override
    public StoreBuilder<SlotStore> withLoggingDisabled() {
      throw new UnsupportedOperationException("slots exist only in their changelog");
    }
  }
}
