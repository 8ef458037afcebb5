package dev.lull.kstream;

import org.apache.kafka.streams.kstream.KStream;
import org.jspecify.annotations.Nullable;

/**
 * The stream of a join's results. The engine takes its envelope's tag for the name of their topic.
 */
record ResultInput<K, T>(KStream<K, T> stream, SerdeCodec<T> codec, Envelope<T> envelope) {
  /** A result among the other inputs of a chain. */
  record Result<T>(ResultInput<?, T> input, @Nullable T value) {}

  KStream<K, Object> tagged() {
    return stream.mapValues(value -> new Result<>(this, value));
  }
}
