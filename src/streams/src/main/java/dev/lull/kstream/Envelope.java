package dev.lull.kstream;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import java.util.List;
import org.apache.kafka.common.KafkaException;

/**
 * Writes the JSON object in which the steps hold a user's value. Beside the value it has a tag for
 * its type, and the results of the user's functions, which the steps read by their paths:
 *
 * <pre>{"t": "0", "value": "SGk=", "debounce_text": "Hi"}</pre>
 *
 * <p>Envelopes are stored, so their field names must never change.
 */
record Envelope<T>(String tag, List<Envelope.Field<T>> fields) {
  /** Writes one JSON value, which is taken from the user's. */
  interface FieldWriter<T> {
    void write(T value, JsonWriter out, SerdeTopics topics);
  }

  /** {@code setting} names the function in an error, as in {@code debounce.text}. */
  record Field<T>(JsonWriter.Name name, String setting, FieldWriter<T> writer) {
    Field(String name, String setting, FieldWriter<T> writer) {
      this(new JsonWriter.Name(name), setting, writer);
    }
  }

  static JsonWriter start(String tag, int expectedBytes) {
    return new JsonWriter(expectedBytes).startObject().name(JsonField.TAG.encoded).text(tag);
  }

  /** {@code json} is the value as it is held. Throws if a function does. */
  Json wrap(T value, Json json, SerdeTopics topics) throws InvalidRecordException {
    JsonWriter out = start(tag, 2 * json.size() + 64).name(JsonField.VALUE.encoded).value(json);
    for (Field<T> field : fields) {
      try {
        field.writer.write(value, out.name(field.name), topics);
      } catch (KafkaException serdeFailure) {
        // A serde may fail for the moment only, as when its schema registry is down.
        throw serdeFailure;
      } catch (RuntimeException e) {
        throw new InvalidRecordException(
            InvalidRecordException.Code.EXPRESSION_FAILED,
            "the function of " + field.setting + " threw " + e);
      }
    }
    return out.endObject().finish();
  }

  /** The value without the fields, for a dead record. */
  Json wrapAlone(Json json) {
    return start(tag, json.size() + 64)
        .name(JsonField.VALUE.encoded)
        .value(json)
        .endObject()
        .finish();
  }
}
