package dev.lull.kstream;

import static java.util.Objects.requireNonNull;

import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import java.util.Base64;
import org.apache.kafka.common.serialization.Serde;
import org.jspecify.annotations.Nullable;

/**
 * Holds a user's value as a JSON string with its serde's bytes in Base64, since the steps work on
 * JSON.
 *
 * @param role ends the topic name that the serde is called with
 */
record SerdeCodec<T>(String role, Serde<T> serde) implements ValueDecoder<T> {
  SerdeCodec {
    requireNonNull(serde, "the serde is null");
  }

  Json write(T value, SerdeTopics topics) {
    return toBase64(serde.serializer().serialize(topics.of(role), value));
  }

  @Override
  public T read(Json value, SerdeTopics topics) {
    return serde.deserializer().deserialize(topics.of(role), fromBase64(value));
  }

  static Json toBase64(byte @Nullable [] bytes) {
    if (bytes == null) {
      return Json.NULL;
    }
    byte[] encoded = Base64.getEncoder().encode(bytes);
    byte[] quoted = new byte[encoded.length + 2];
    System.arraycopy(encoded, 0, quoted, 1, encoded.length);
    quoted[0] = '"';
    quoted[quoted.length - 1] = '"';
    return Json.trusted(quoted);
  }

  static byte @Nullable [] fromBase64(Json string) {
    if (string.isNull()) {
      return null;
    }
    if (string.bytes()[0] != '"') {
      throw new IllegalArgumentException(
          "expected a string, found " + SafeText.quote(string.toString()));
    }
    return Base64.getDecoder().decode(JsonField.textOf(string));
  }
}
