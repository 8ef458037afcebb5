package dev.lull.streams.store;

import dev.lull.streams.speedup.LoggedStoreBuilder;
import java.util.Map;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.StateStoreContext;
import org.apache.kafka.streams.query.Position;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.internals.CacheFlushListener;
import org.apache.kafka.streams.state.internals.CachedStateStore;
import org.jspecify.annotations.Nullable;

/**
 * A state store that by itself stores nothing. It calls a processor before each commit, inside the
 * transaction, which Streams does only for stores.
 */
public sealed class CommitHook implements StateStore, CachedStateStore<byte[], byte[]>
    permits SlotStore {
  public static final String NAME = "commit-hook";

  private final String name;
  private final Position position = Position.emptyPosition();
  private Runnable beforeCommit = () -> {};
  private boolean isOpen;

  CommitHook(String name) {
    this.name = name;
  }

  public static StoreBuilder<CommitHook> builder() {
    return new LoggedStoreBuilder<>(NAME, false, Map.of(), () -> new CommitHook(NAME));
  }

  public void beforeCommit(Runnable action) {
    beforeCommit = action;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public void init(StateStoreContext context, StateStore root) {
    isOpen = true;
    context.register(root, this::restore);
  }

  /** Applies a record of the changelog, if the store has one. */
  void restore(byte[] key, byte @Nullable [] value) {}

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

  @Override
  public void close() {
    isOpen = false;
    beforeCommit = () -> {};
  }

  @Override
  public boolean persistent() {
    return false;
  }

  @Override
  public boolean isOpen() {
    return isOpen;
  }

  @Override
  public Position getPosition() {
    return position;
  }
}
