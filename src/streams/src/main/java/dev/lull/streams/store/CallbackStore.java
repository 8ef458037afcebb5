package dev.lull.streams.store;

import java.util.List;
import java.util.function.Supplier;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.KeyValue;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.StateStoreContext;
import org.apache.kafka.streams.query.Position;
import org.apache.kafka.streams.query.PositionBound;
import org.apache.kafka.streams.query.Query;
import org.apache.kafka.streams.query.QueryConfig;
import org.apache.kafka.streams.query.QueryResult;
import org.apache.kafka.streams.state.KeyValueBytesStoreSupplier;
import org.apache.kafka.streams.state.KeyValueIterator;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.StoreBuilder;
import org.apache.kafka.streams.state.Stores;
import org.jspecify.annotations.Nullable;

/**
 * The innermost store of a stock key-value store, which keeps nothing itself. Streams' own layers
 * around it do the caching and the logging.
 */
abstract class CallbackStore implements KeyValueStore<Bytes, byte[]> {
  /** Streams hands a processor only the outermost layer. A query passes through all of them. */
  private record Innermost() implements Query<CallbackStore> {}

  private final String name;
  private final Position position = Position.emptyPosition();
  private volatile boolean isOpen;

  CallbackStore(String name) {
    this.name = name;
  }

  static StoreBuilder<KeyValueStore<byte[], byte[]>> builder(
      String name, Supplier<CallbackStore> factory) {
    return Stores.keyValueStoreBuilder(
        new KeyValueBytesStoreSupplier() {
          @Override
          public String name() {
            return name;
          }

          @Override
          public KeyValueStore<Bytes, byte[]> get() {
            return factory.get();
          }

          @Override
          public String metricsScope() {
            return "in-memory";
          }
        },
        Serdes.ByteArray(),
        Serdes.ByteArray());
  }

  static CallbackStore inside(StateStore outermost) {
    return outermost
        .query(new Innermost(), PositionBound.unbounded(), new QueryConfig(false))
        .getResult();
  }

  /** Applies a record of the changelog, if the store has one. */
  void restore(byte[] key, byte @Nullable [] value) {}

  @Override
  @SuppressWarnings("unchecked") // that query's result type is this class
  public final <R> QueryResult<R> query(Query<R> query, PositionBound bound, QueryConfig config) {
    return query instanceof Innermost
        ? (QueryResult<R>) QueryResult.forResult(this)
        : QueryResult.forUnknownQueryType(query, this);
  }

  @Override
  public final String name() {
    return name;
  }

  @Override
  public final void init(StateStoreContext context, StateStore root) {
    isOpen = true;
    context.register(root, this::restore);
  }

  /** Streams 3.9 declares this, and never calls it. */
  @SuppressWarnings({"MissingOverride", "DoNotCallSuggester", "deprecation"})
  public final void init(
      org.apache.kafka.streams.processor.ProcessorContext context, StateStore root) {
    throw new UnsupportedOperationException();
  }

  @Override
  @SuppressWarnings("deprecation") // it is abstract before Streams 4.3
  public final void flush() {}

  @Override
  public void close() {
    isOpen = false;
  }

  @Override
  public final boolean persistent() {
    return false;
  }

  @Override
  public final boolean isOpen() {
    return isOpen;
  }

  @Override
  public final Position getPosition() {
    return position;
  }

  @Override
  public final long approximateNumEntries() {
    return 0;
  }

  @Override
  public final byte[] get(Bytes key) {
    throw unsupported();
  }

  @Override
  public final KeyValueIterator<Bytes, byte[]> range(Bytes from, Bytes to) {
    throw unsupported();
  }

  @Override
  public final KeyValueIterator<Bytes, byte[]> all() {
    throw unsupported();
  }

  @Override
  public final byte[] putIfAbsent(Bytes key, byte[] value) {
    throw unsupported();
  }

  @Override
  public final void putAll(List<KeyValue<Bytes, byte[]>> entries) {
    throw unsupported();
  }

  @Override
  public final byte[] delete(Bytes key) {
    throw unsupported();
  }

  private UnsupportedOperationException unsupported() {
    return new UnsupportedOperationException(
        "the store " + name + " is Lull's own. To see what a chain holds, use Results.pending.");
  }
}
