package dev.lull.steps.plugin;

import dev.lull.api.json.Json;
import dev.lull.api.step.RecordOrigin;
import dev.lull.api.stored.StoredFormat;
import org.jspecify.annotations.Nullable;

/**
 * What a plugin's step keeps for one key. The slot's items are the held messages.
 *
 * @param due when the timer fires
 * @param heldBytes the size of the held values
 * @param lastId the id of the key's last message, from which a timer's record gets its own
 * @param lastOrigin where that message was read, so that a timer's record can be redriven
 * @param firings how often the timer has fired since that message
 */
record PluginKey(
    @Nullable Json state,
    long due,
    long heldBytes,
    String lastId,
    RecordOrigin lastOrigin,
    int firings) {
  static final StoredFormat<PluginKey> FORMAT =
      new StoredFormat<>(
          "PluginKey",
          (key, out) -> {
            out.writeNullableJson(key.state);
            out.writeLong(key.due);
            out.writeLong(key.heldBytes);
            out.writeString(key.lastId);
            out.writeString(key.lastOrigin.topic());
            out.writeInt(key.lastOrigin.partition());
            out.writeLong(key.lastOrigin.offset());
            out.writeLong(key.lastOrigin.timestamp());
            out.writeInt(key.firings);
          },
          in ->
              new PluginKey(
                  in.readNullableJson(),
                  in.readLong(),
                  in.readLong(),
                  in.readString(),
                  new RecordOrigin(in.readString(), in.readInt(), in.readLong(), in.readLong()),
                  in.readInt()));

  PluginKey withNothingHeld() {
    return new PluginKey(state, due, 0, lastId, lastOrigin, firings);
  }
}
