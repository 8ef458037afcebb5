package dev.lull.kstream;

import dev.lull.api.json.Json;

/** Turns a value that the steps have held or built back into the user's type. */
interface ValueDecoder<T> {
  /** {@code topics} gives the topic names under which the user's serdes are called. */
  T read(Json value, SerdeTopics topics);
}
