package dev.lull.kstream;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A control message for one key, such as the end of a turn or an edit. Map a stream of your own to
 * signals, and give it to {@link LullSteps#applyTo(org.apache.kafka.streams.kstream.KStream,
 * org.apache.kafka.streams.kstream.KStream)}.
 *
 * @param <V> the input messages
 */
public final class Signal<V> {
  final String name;

  /** The text fields of its value. */
  final Map<String, String> fields;

  final @Nullable V edited;
  final @Nullable String deletedId;

  private Signal(
      String name, Map<String, String> fields, @Nullable V edited, @Nullable String deletedId) {
    this.name = name;
    this.fields = fields;
    this.edited = edited;
    this.deletedId = deletedId;
  }

  private static <V> Signal<V> of(String name, Map<String, String> fields) {
    return new Signal<>(name, fields, null, null);
  }

  /** The user is typing, so the open window stays open for {@code typingHold}. */
  public static <V> Signal<V> typing() {
    return of("typing", Map.of());
  }

  /** Closes the open window now. */
  public static <V> Signal<V> flush() {
    return of("flush", Map.of());
  }

  /** Sets the unflushed messages aside, and cancels the turn. */
  public static <V> Signal<V> cancel() {
    return of("cancel", Map.of());
  }

  /** Replaces the held message that has the same {@link DebounceSettings#id}. */
  public static <V> Signal<V> edit(V message) {
    return new Signal<>("edit", Map.of(), requireNonNull(message, "message"), null);
  }

  /** Sets the held message with this id aside. */
  public static <V> Signal<V> delete(String id) {
    return new Signal<>("delete", Map.of(), null, requireNonNull(id, "id"));
  }

  /** Ends the turn of this batch, with its reply if there is one. */
  public static <V> Signal<V> done(String batchId, @Nullable String reply) {
    return of(
        "done",
        reply == null ? Map.of("batchId", batchId) : Map.of("batchId", batchId, "reply", reply));
  }

  /** Ends the turn of this batch as a failure. */
  public static <V> Signal<V> failed(String batchId, String error) {
    return of("done", Map.of("batchId", batchId, "error", error));
  }

  /** Restarts the {@code busyTimeout} of this batch's turn. */
  public static <V> Signal<V> keepalive(String batchId) {
    return of("keepalive", Map.of("batchId", batchId));
  }

  /** Cancels, and then sets every message aside for so long, or until {@link #resume}. */
  public static <V> Signal<V> pause(Duration duration) {
    return of("pause", Map.of("for", StepSettings.textOf(duration)));
  }

  /** Ends a pause. */
  public static <V> Signal<V> resume() {
    return of("resume", Map.of());
  }

  /**
   * Removes the key's held messages and its history. The messages go aside without their values.
   */
  public static <V> Signal<V> forget() {
    return of("forget", Map.of());
  }

  @Override
  public String toString() {
    return name;
  }
}
