package dev.lull.steps.debounce;

import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.api.step.Message;
import dev.lull.api.step.RecordOrigin;
import org.jspecify.annotations.Nullable;

/** Reads a message's text and id from where the settings say they are. */
record MessageFields(FieldPath text, FieldSelector id) {
  @Nullable String textOf(Message message) {
    Json found = rawTextOf(message);
    return found == null ? null : found.text();
  }

  /** The text in its JSON form, which can be copied into a batch without decoding it. */
  @Nullable Json rawTextOf(Message message) {
    Json found = text.find(message.value());
    return found != null && found.isText() ? found : null;
  }

  /** The message's own id, or else one made of its topic, partition and offset. */
  String idOf(Message message) {
    String own = id.select(message.value());
    if (own != null) {
      return own;
    }
    RecordOrigin origin = message.origin();
    return message.lineage() instanceof Message.Result result
        ? result.id()
        : origin.topic() + "-" + origin.partition() + "-" + origin.offset();
  }
}
