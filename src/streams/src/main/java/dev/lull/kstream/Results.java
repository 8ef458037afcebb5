package dev.lull.kstream;

import static java.util.Objects.requireNonNull;

import java.util.Map;
import org.apache.kafka.streams.kstream.KStream;

/**
 * The streams that leave a chain of steps. Every input message ends in {@link #output}, {@link
 * #aside}, {@link #otherAside} or {@link #dead}. What goes to a stream that the application does
 * not use is dropped, with a warning in the log.
 *
 * @param <K> the key
 * @param <V> the input messages
 * @param <R> what leaves the last step
 */
public final class Results<K, V, R> {
  private final Map<ResultStream, KStream<K, Object>> streams;
  private final StreamUsage usage;

  Results(Map<ResultStream, KStream<K, Object>> streams, StreamUsage usage) {
    this.usage = usage;
    this.streams = streams;
  }

  /**
   * What has passed all steps. Each record has an idempotency key in the header {@code lull-id}.
   */
  public KStream<K, R> output() {
    return typed(ResultStream.OUTPUT);
  }

  /** The input messages that a rule kept out of the output, such as duplicates. */
  public KStream<K, Aside<V>> aside() {
    return typed(ResultStream.ASIDE);
  }

  /**
   * What went aside and is no input message: a step's result, such as an {@link Assembly} that
   * timed out, a join's late result, or a stale reply as a {@code String}.
   */
  public KStream<K, Aside<Object>> otherAside() {
    return typed(ResultStream.OTHER_ASIDE);
  }

  /** What could not be processed, such as a record without a key. */
  public KStream<K, Dead<V>> dead() {
    return typed(ResultStream.DEAD);
  }

  /** With turns, the replies that stand, and so should be sent to the user. */
  public KStream<K, Reply> replies() {
    return typed(ResultStream.REPLIES);
  }

  /**
   * With {@link DebounceSettings.WhileBusy#INTERRUPT}, the batches whose reply is no longer wanted.
   */
  public KStream<K, Interrupt> interrupts() {
    return typed(ResultStream.INTERRUPTS);
  }

  @SuppressWarnings("unchecked") // ResultDecoder sends each stream only values of its type
  private <T> KStream<K, T> typed(ResultStream stream) {
    usage.use(stream);
    return (KStream<K, T>) requireNonNull(streams.get(stream));
  }
}
