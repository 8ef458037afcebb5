package dev.lull.kstream;

import static java.util.Objects.requireNonNull;

import java.util.List;
import java.util.Map;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.KeyQueryMetadata;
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
  private final LocalTasks<K, V> tasks;

  Results(
      Map<ResultStream, KStream<K, Object>> streams, StreamUsage usage, LocalTasks<K, V> tasks) {
    this.tasks = tasks;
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

  /**
   * What the steps hold for a key in this process, including changes that are not committed yet.
   * Any thread may call it, also under {@code TopologyTestDriver}.
   *
   * <p>The list is also empty while the key's task restores, or runs in another instance. {@link
   * #locate} finds that instance.
   *
   * @throws IllegalStateException in an operator that is processing a result of a chain
   */
  public List<Pending<V>> pending(K key) {
    return tasks.pending(requireNonNull(key, "key"));
  }

  /**
   * The instance that holds a key, by its {@code application.server}, as {@code
   * KafkaStreams.queryMetadataForKey} gives it. Unless the chain repartitions, the producers must
   * use Kafka's default partitioner.
   */
  public KeyQueryMetadata locate(KafkaStreams streams, K key) {
    return tasks.locate(streams, requireNonNull(key, "key"));
  }

  @SuppressWarnings("unchecked") // ResultDecoder sends each stream only values of its type
  private <T> KStream<K, T> typed(ResultStream stream) {
    usage.use(stream);
    return (KStream<K, T>) requireNonNull(streams.get(stream));
  }
}
