package dev.lull.steps.lock;

import static java.util.Objects.requireNonNullElse;

import dev.lull.api.json.JsonScalars;
import dev.lull.api.stored.StoredFormat;
import org.jspecify.annotations.Nullable;

/**
 * A lock that this step has taken.
 *
 * @param recordKey the key of the record that it was taken for
 * @param isReleasing whether a release has been requested that Redis has not confirmed yet
 */
record HeldLock(String recordKey, String token, @Nullable String value, boolean isReleasing) {
  static final StoredFormat<HeldLock> FORMAT =
      new StoredFormat<>(
          "LockHold",
          (held, out) -> {
            out.writeString(held.recordKey);
            out.writeString(held.token);
            out.writeString(requireNonNullElse(held.value, ""));
            out.writeBoolean(held.isReleasing);
          },
          in ->
              new HeldLock(
                  in.readString(),
                  in.readString(),
                  JsonScalars.id(in.readString()),
                  in.readBoolean()));

  /** The items of a record key's list of locks. */
  static final StoredFormat<String> NAME =
      new StoredFormat<>("LockName", (name, out) -> out.writeString(name), in -> in.readString());

  HeldLock releasing() {
    return new HeldLock(recordKey, token, value, true);
  }
}
