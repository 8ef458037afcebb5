package dev.lull.kstream;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.Base64;
import org.apache.kafka.common.serialization.Serde;
import org.jspecify.annotations.Nullable;

/**
 * Converts between the user's keys and the text keys of the steps. A key whose bytes are readable
 * text stays as it is. Any other is {@code base64:} and its bytes.
 */
record KeyCodec<K>(Serde<K> serde) {
  private static final String ROLE = "input";
  private static final byte[] BINARY = "base64:".getBytes(UTF_8);

  byte @Nullable [] write(@Nullable K key, SerdeTopics topics) {
    byte[] bytes = key == null ? null : serde.serializer().serialize(topics.of(ROLE), key);
    if (bytes == null || (isText(bytes) && !hasPrefix(bytes))) {
      return bytes;
    }
    byte[] encoded = Base64.getEncoder().encode(bytes);
    byte[] text = Arrays.copyOf(BINARY, BINARY.length + encoded.length);
    System.arraycopy(encoded, 0, text, BINARY.length, encoded.length);
    return text;
  }

  @Nullable K read(byte @Nullable [] text, SerdeTopics topics) {
    if (text == null) {
      return null;
    }
    return serde
        .deserializer()
        .deserialize(
            topics.of(ROLE),
            hasPrefix(text)
                ? Base64.getDecoder().decode(Arrays.copyOfRange(text, BINARY.length, text.length))
                : text);
  }

  private static boolean hasPrefix(byte[] bytes) {
    return bytes.length >= BINARY.length
        && Arrays.equals(bytes, 0, BINARY.length, BINARY, 0, BINARY.length);
  }

  private static boolean isText(byte[] bytes) {
    boolean isAscii = true;
    for (byte b : bytes) {
      if (b >= 0 && b < ' ') {
        return false;
      }
      isAscii &= b >= 0;
    }
    return isAscii || Arrays.equals(bytes, new String(bytes, UTF_8).getBytes(UTF_8));
  }
}
