package dev.lull.kstream;

import java.util.function.Consumer;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.streams.kstream.KStream;

/**
 * A chain that ends in {@link LullSteps#scatter}, and so goes on with the join of its results.
 *
 * @param <K> the key
 * @param <V> the input messages
 * @param <R> the messages that were scattered
 */
public final class Scattered<K, V, R> {
  private final LullSteps<K, V, R> steps;

  Scattered(LullSteps<K, V, R> steps) {
    this.steps = steps;
  }

  /**
   * As {@link LullSteps#join}, but each message waits for its own tasks, so the settings have no
   * {@code promises}. The results come in the order of the elements.
   *
   * @param results each has its task's key, and a {@code promiseId} function gives its task's id
   */
  public <T> LullSteps<K, V, JoinedRequest<R, T>> join(
      KStream<K, T> results, Serde<T> resultSerde, Consumer<JoinSettings<R, T>> settings) {
    return steps.then(JoinSettings.read(settings, true), results, resultSerde);
  }
}
