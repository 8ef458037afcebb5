package dev.lull.api.json;

import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/**
 * Validates JSON and locates its fields in the bytes, without building a tree. Most steps read a
 * field or two of a value and pass the rest on.
 *
 * <p>Validating a value and finding two fields takes 0.5 of the time of Jackson's streaming parser
 * at 70 bytes, and 0.7 to 0.9 at 1 KB ({@code ops/bench codecs}). It gives no error messages: what
 * {@link #isCertainlyValid} does not accept, Jackson parses again.
 */
final class JsonScanner {
  private static final int NONE = -1;

  /** A number with more digits is left to {@link JsonTreeReader}, which applies the limits. */
  private static final int MAX_DIGITS = 40;

  private static final int MAX_EXPONENT_DIGITS = 4;

  private static final byte[] TRUE = {'t', 'r', 'u', 'e'};
  private static final byte[] FALSE = {'f', 'a', 'l', 's', 'e'};
  private static final byte[] NULL = {'n', 'u', 'l', 'l'};

  private final byte[] bytes;

  JsonScanner(byte[] bytes) {
    this.bytes = bytes;
  }

  /**
   * Whether the bytes, which must be UTF-8, are certainly valid JSON. After false, Jackson has to
   * decide.
   *
   * @param rootFields receives the top-level fields, if the value is an object
   */
  boolean isCertainlyValid(int maxDepth, FieldIndex rootFields) {
    int start = skipSpace(0);
    int end =
        peek(start) == '{'
            ? checkMembers(start, maxDepth, '}', rootFields)
            : checkValue(start, maxDepth);
    return end != NONE && skipSpace(end) == bytes.length;
  }

  /**
   * Indexes the fields of the valid value that starts at {@code at}. The index is empty if that is
   * not an object.
   */
  FieldIndex fields(int at) {
    FieldIndex fields = new FieldIndex(bytes);
    for (int name = firstMember(at, '{'); name != NONE; ) {
      int nameEnd = endOfString(name);
      int value = skipSpace(skipSpace(nameEnd) + 1);
      int valueEnd = endOf(value);
      fields.add(name, nameEnd, hasEscape(name, nameEnd), value, valueEnd);
      name = memberAfter(valueEnd);
    }
    return fields;
  }

  /**
   * Returns the offset of an element of the valid array that starts at {@code at}, or {@link
   * #NONE}.
   */
  int element(int at, int index) {
    int next = firstMember(at, '[');
    for (int i = 0; i < index && next != NONE; i++) {
      next = memberAfter(endOf(next));
    }
    return next;
  }

  /** Returns the offset just past the valid value that starts at {@code at}. */
  int endOf(int at) {
    if (bytes[at] == '"') {
      return endOfString(at);
    }
    int next = at;
    for (int depth = 0; next < bytes.length; ) {
      byte b = bytes[next];
      if (depth == 0 && next > at && (b == ',' || b == '}' || b == ']' || b <= ' ')) {
        break;
      }
      depth += b == '{' || b == '[' ? 1 : b == '}' || b == ']' ? -1 : 0;
      next = b == '"' ? endOfString(next) : next + 1;
    }
    return next;
  }

  int skipSpace(int from) {
    int at = from;
    while (at < bytes.length
        && (bytes[at] == ' ' || bytes[at] == '\n' || bytes[at] == '\r' || bytes[at] == '\t')) {
      at++;
    }
    return at;
  }

  /** Whether the valid string from {@code quote} to {@code end}, exclusive, contains an escape. */
  boolean hasEscape(int quote, int end) {
    return ByteSearch.nextSpecial(bytes, quote + 1) < end - 1;
  }

  private int firstMember(int at, char opening) {
    if (bytes[at] != opening) {
      return NONE;
    }
    int first = skipSpace(at + 1);
    return bytes[first] == '}' || bytes[first] == ']' ? NONE : first;
  }

  int memberAfter(int valueEnd) {
    int after = skipSpace(valueEnd);
    return bytes[after] == ',' ? skipSpace(after + 1) : NONE;
  }

  private int endOfString(int quote) {
    int at = ByteSearch.nextSpecial(bytes, quote + 1);
    while (bytes[at] != '"') {
      at = ByteSearch.nextSpecial(bytes, at + 2);
    }
    return at + 1;
  }

  // Each check method returns the offset just past what it checked, or NONE if it does not accept
  // it.

  private int checkValue(int at, int depthLeft) {
    return switch (peek(at)) {
      case '{' -> checkMembers(at, depthLeft, '}', null);
      case '[' -> checkMembers(at, depthLeft, ']', null);
      case '"' -> checkString(at, true);
      case 't' -> checkWord(at, TRUE);
      case 'f' -> checkWord(at, FALSE);
      case 'n' -> checkWord(at, NULL);
      default -> checkNumber(at);
    };
  }

  private int checkMembers(int opening, int depthLeft, char closing, @Nullable FieldIndex fields) {
    int at = skipSpace(opening + 1);
    if (depthLeft == 0 || peek(at) == closing) {
      return depthLeft == 0 ? NONE : at + 1;
    }
    while (true) {
      at = closing == '}' ? checkField(at, depthLeft - 1, fields) : checkValue(at, depthLeft - 1);
      if (at == NONE) {
        return NONE;
      }
      at = skipSpace(at);
      if (peek(at) != ',') {
        return peek(at) == closing ? at + 1 : NONE;
      }
      at = skipSpace(at + 1);
    }
  }

  /** A field name with an escape is left to Jackson, which has its own rule for those. */
  private int checkField(int name, int depthLeft, @Nullable FieldIndex fields) {
    int nameEnd = peek(name) == '"' ? checkString(name, false) : NONE;
    int colon = nameEnd == NONE ? NONE : skipSpace(nameEnd);
    if (colon == NONE || peek(colon) != ':') {
      return NONE;
    }
    int value = skipSpace(colon + 1);
    int valueEnd = checkValue(value, depthLeft);
    if (fields != null) {
      fields.add(name, nameEnd, false, value, valueEnd);
    }
    return valueEnd;
  }

  private int checkString(int quote, boolean mayEscape) {
    for (int at = ByteSearch.nextSpecial(bytes, quote + 1);
        at < bytes.length;
        at = ByteSearch.nextSpecial(bytes, at + 1)) {
      int b = bytes[at] & 0xFF;
      if (b == '"') {
        return at + 1;
      }
      if (b < ' ' || (b == '\\' && !(mayEscape && isEscape(++at)))) {
        return NONE;
      }
    }
    return NONE;
  }

  private boolean isEscape(int at) {
    if (peek(at) != 'u') {
      return "\"\\/bfnrt".indexOf(peek(at)) >= 0;
    }
    return HexFormat.isHexDigit(peek(at + 1))
        && HexFormat.isHexDigit(peek(at + 2))
        && HexFormat.isHexDigit(peek(at + 3))
        && HexFormat.isHexDigit(peek(at + 4));
  }

  private int checkWord(int at, byte[] word) {
    int end = at + word.length;
    return end <= bytes.length && Arrays.equals(bytes, at, end, word, 0, word.length) ? end : NONE;
  }

  private int checkNumber(int start) {
    int at = peek(start) == '-' ? start + 1 : start;
    at = peek(at) == '0' ? at + 1 : checkDigits(at, MAX_DIGITS);
    if (at != NONE && peek(at) == '.') {
      at = checkDigits(at + 1, MAX_DIGITS);
    }
    if (at != NONE && (peek(at) == 'e' || peek(at) == 'E')) {
      at =
          checkDigits(
              peek(at + 1) == '+' || peek(at + 1) == '-' ? at + 2 : at + 1, MAX_EXPONENT_DIGITS);
    }
    return at;
  }

  private int checkDigits(int start, int max) {
    int at = start;
    while (peek(at) >= '0' && peek(at) <= '9') {
      at++;
    }
    return at == start || at - start > max ? NONE : at;
  }

  /** The byte there, or 0 past the end. */
  private char peek(int at) {
    return at < bytes.length ? (char) (bytes[at] & 0xFF) : 0;
  }
}
