package dev.lull.kstream;

import dev.lull.api.json.Json;
import java.util.Objects;

/**
 * A part of a chain in which the values keep one type. A step that builds another type, such as a
 * batch, ends it. Within a stage each value travels in an {@link Envelope}.
 *
 * @param number 0 for the input messages. It is stored with each held value.
 */
record Stage<T>(int number, ValueDecoder<T> decoder) {
  <N> Stage<N> next(ValueDecoder<N> nextDecoder) {
    return new Stage<>(number + 1, nextDecoder);
  }

  String tag() {
    return Integer.toString(number);
  }

  /** The value in an envelope. */
  T open(Json envelope, SerdeTopics topics) {
    return decoder.read(
        Objects.requireNonNullElse(JsonField.VALUE.find(envelope), Json.NULL), topics);
  }
}
