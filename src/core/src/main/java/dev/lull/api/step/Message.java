package dev.lull.api.step;

import dev.lull.api.json.Json;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A record as it passes from step to step: a text key and a JSON value.
 *
 * @param origin where the input record was read; for a step's result, that of the record that
 *     completed it
 */
public record Message(
    String key, Json value, List<Header> headers, RecordOrigin origin, Lineage lineage) {
  /** Whether a message is an input record or something that a step made. */
  public sealed interface Lineage {}

  /**
   * An input record, with the original bytes that the dead-letter topic needs.
   *
   * @param key the record's own key, which may differ from one that {@code key:} selects
   * @param value the record's own bytes; null if they equal the JSON value
   */
  public record Input(byte @Nullable [] key, byte @Nullable [] value) implements Lineage {}

  /** A step's result, and its {@code lull-id}. */
  public record Result(String id) implements Lineage {}

  /**
   * A record that no input record has caused, such as one that a timer writes. It cannot go dead.
   */
  public static Message ofStep(String key, String id, Json value) {
    return new Message(key, value, List.of(), new RecordOrigin("", 0, 0, 0), new Result(id));
  }

  /** A step's result that keeps this message's key, headers and origin. */
  public Message withResult(String id, Json result) {
    return new Message(key, result, headers, origin, new Result(id));
  }

  /** A copy with this header in place of any of the same name. */
  public Message with(Header header) {
    return new Message(
        key,
        value,
        Stream.concat(without(header.name()), Stream.of(header)).toList(),
        origin,
        lineage);
  }

  /** A copy without the request header, so that what happens to it changes no request's status. */
  public Message untracked() {
    return withoutHeader(Header.REQUEST);
  }

  public Message withoutHeader(String name) {
    return new Message(key, value, without(name).toList(), origin, lineage);
  }

  private Stream<Header> without(String name) {
    return headers.stream().filter(header -> !header.name().equals(name));
  }
}
