package dev.lull.kstream;

import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The messages of one closed window, as {@code debounce} gives them.
 *
 * @param <V> the messages
 * @param batchId an idempotency key, which also names the batch's turn
 * @param key the key as text. A binary key is {@code base64:} and its bytes.
 * @param fullMessage the messages' texts, joined by the separator
 * @param flushReason why the window closed, such as {@code debounceWindow} or {@code keyword}
 * @param firstAt when the first message arrived
 * @param lastAt when the last message arrived
 * @param flushedAt when the window closed, by the partition's clock
 * @param messages at least one
 * @param history the key's last finished turns, oldest first
 */
public record Batch<V>(
    String batchId,
    String key,
    String fullMessage,
    String flushReason,
    Instant firstAt,
    Instant lastAt,
    Instant flushedAt,
    List<Batch.Entry<V>> messages,
    List<Batch.Turn> history) {
  /**
   * One message of a batch.
   *
   * @param <V> the messages
   * @param id its own id, or else one made of its topic, partition and offset
   * @param at when it arrived
   * @param value the message
   * @param carried whether it comes from an earlier batch, whose reply was stale
   */
  public record Entry<V>(String id, Instant at, V value, boolean carried) {}

  /**
   * One finished turn.
   *
   * @param at when its batch was flushed
   * @param message that batch's {@code fullMessage}
   * @param reply null if there was none. A reply that is no string is given as JSON.
   */
  public record Turn(Instant at, String message, @Nullable String reply) {}

  /** The messages without their ids and times. */
  public List<V> values() {
    return messages.stream().map(Entry::value).toList();
  }
}
