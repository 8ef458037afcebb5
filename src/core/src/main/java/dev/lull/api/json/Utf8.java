package dev.lull.api.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.util.Arrays;

/**
 * Strict UTF-8 decoding. An invalid byte is an error, whereas {@code new String} would silently
 * replace it.
 */
public final class Utf8 {
  private Utf8() {}

  /** Decodes the bytes. {@code what} names them in the error message. */
  public static String decode(byte[] bytes, String what) throws InvalidRecordException {
    check(bytes, what);
    return new String(bytes, UTF_8);
  }

  public static byte[] withoutBom(byte[] bytes) {
    boolean marked =
        bytes.length >= 3
            && bytes[0] == (byte) 0xEF
            && bytes[1] == (byte) 0xBB
            && bytes[2] == (byte) 0xBF;
    return marked ? Arrays.copyOfRange(bytes, 3, bytes.length) : bytes;
  }

  /** Replaces unpaired surrogates, as a round trip through UTF-8 would. */
  static String wellFormed(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (Character.isSurrogate(text.charAt(i))) {
        return new String(text.getBytes(UTF_8), UTF_8);
      }
    }
    return text;
  }

  static void check(byte[] bytes, String what) throws InvalidRecordException {
    int ascii = ByteSearch.countAscii(bytes);
    if (ascii == bytes.length) {
      return;
    }
    ByteBuffer rest = ByteBuffer.wrap(bytes, ascii, bytes.length - ascii);
    CharsetDecoder decoder = UTF_8.newDecoder();
    if (decoder.decode(rest, CharBuffer.allocate(rest.remaining()), true).isError()) {
      throw new InvalidRecordException(
          Code.INVALID_UTF8, "the " + what + " is not valid UTF-8 at byte " + rest.position());
    }
  }
}
