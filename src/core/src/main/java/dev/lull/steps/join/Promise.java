package dev.lull.steps.join;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.stored.StoredFormat;
import org.jspecify.annotations.Nullable;

/** A promise that an open request waits for. {@code request} is the name of that request's slot. */
record Promise(String request, boolean settled) {
  static final StoredFormat<Promise> FORMAT =
      new StoredFormat<>(
          "JoinPromise",
          (promise, out) -> {
            out.writeString(promise.request);
            out.writeBoolean(promise.settled);
          },
          in -> new Promise(in.readString(), in.readBoolean()));

  /** The items of a request's list of promises. */
  static final StoredFormat<String> ID =
      new StoredFormat<>("JoinPromiseId", (id, out) -> out.writeString(id), in -> in.readString());

  /** A promise id is text or a number. */
  static @Nullable String idIn(@Nullable JsonNode node) {
    return node != null && (node.isTextual() || node.isNumber())
        ? JsonScalars.id(node.asText())
        : null;
  }
}
