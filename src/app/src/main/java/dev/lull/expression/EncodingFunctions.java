package dev.lull.expression;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.Base64;
import java.util.HexFormat;

/** Base64 and the percent-encoding of URLs, both over UTF-8. */
final class EncodingFunctions {
  private static final String UNRESERVED =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_.!~*'()";

  /** The characters that give a URL its structure. They stay as they are in a whole URL. */
  private static final String RESERVED = ";/?:@&=+$,#";

  private static final HexFormat ESCAPES = HexFormat.of().withPrefix("%").withUpperCase();

  private EncodingFunctions() {}

  static void define(FunctionTable table) {
    table.define("base64encode", "s-", EncodingFunctions::toBase64);
    table.define("base64decode", "s-", EncodingFunctions::fromBase64);
    table.define("encodeUrl", "s-", call -> encode(call, UNRESERVED + RESERVED));
    table.define("encodeUrlComponent", "s-", call -> encode(call, UNRESERVED));
    table.define("decodeUrl", "s-", call -> decode(call, RESERVED));
    table.define("decodeUrlComponent", "s-", call -> decode(call, ""));
  }

  private static String toBase64(Arguments call) {
    byte[] bytes = call.text(0).getBytes(UTF_8);
    call.limits().checkSize(bytes.length);
    return call.limits().built(Base64.getEncoder().encodeToString(bytes));
  }

  /** Reads the URL-safe alphabet too, and skips line breaks. */
  private static String fromBase64(Arguments call) {
    String text =
        call.text(0).replace('-', '+').replace('_', '/').replace("\n", "").replace("\r", "");
    try {
      return call.limits().built(new String(Base64.getDecoder().decode(text), UTF_8));
    } catch (IllegalArgumentException e) {
      throw call.failure("expected base64, found " + Values.describe(call.text(0)));
    }
  }

  private static String encode(Arguments call, String kept) {
    TextBuilder out = new TextBuilder(call.limits());
    call.text(0)
        .codePoints()
        .forEach(
            c -> {
              if (Character.getType(c) == Character.SURROGATE) {
                throw call.failure(
                    "the text has half of a surrogate pair, which UTF-8 cannot hold");
              }
              String character = Character.toString(c);
              out.append(
                  kept.indexOf(c) >= 0 ? character : ESCAPES.formatHex(character.getBytes(UTF_8)));
            });
    return out.toString();
  }

  private static String decode(Arguments call, String keptEncoded) {
    String text = call.text(0);
    TextBuilder out = new TextBuilder(call.limits());
    int copied = 0;
    try {
      for (int at = text.indexOf('%'); at >= 0; at = text.indexOf('%', copied)) {
        out.append(text, copied, at);
        // The first byte of a UTF-8 sequence starts with as many ones as the sequence has bytes.
        int first = HexFormat.fromHexDigits(text, at + 1, at + 3);
        copied = at + 3 * Math.max(1, Integer.numberOfLeadingZeros(~(first << 24)));
        String escapes = text.substring(at, copied);
        String character =
            UTF_8.newDecoder().decode(ByteBuffer.wrap(ESCAPES.parseHex(escapes))).toString();
        out.append(keptEncoded.contains(character) ? escapes : character);
      }
    } catch (IllegalArgumentException | IndexOutOfBoundsException | CharacterCodingException e) {
      throw call.failure("expected percent-encoded UTF-8, found " + Values.describe(text));
    }
    return out.append(text, copied, text.length()).toString();
  }
}
