package dev.lull.streams.speedup;

import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.state.StoreBuilder;

/**
 * Builds one of Lull's stores, which never has a record cache.
 *
 * @param logConfig the changelog topic's settings, if Streams creates it
 */
record LoggedStoreBuilder<S extends StateStore>(
    String name, Map<String, String> logConfig, Supplier<S> factory) implements StoreBuilder<S> {
  @Override
  public boolean loggingEnabled() {
    return true;
  }

  @Override
  public S build() {
    return factory.get();
  }

  @Override
  public StoreBuilder<S> withCachingEnabled() {
    return this;
  }

  @Override
  public StoreBuilder<S> withCachingDisabled() {
    return this;
  }

  @Override
  public StoreBuilder<S> withLoggingEnabled(Map<String, String> settings) {
    Map<String, String> all = new HashMap<>(logConfig);
    all.putAll(settings);
    return new LoggedStoreBuilder<>(name, all, factory);
  }

  @Override
  public StoreBuilder<S> withLoggingDisabled() {
    throw new UnsupportedOperationException("the store " + name + " is rebuilt from its changelog");
  }
}
