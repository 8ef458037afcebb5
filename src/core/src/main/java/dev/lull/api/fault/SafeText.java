package dev.lull.api.fault;

/** Escapes and truncates untrusted text for an error message, a header or a log line. */
public final class SafeText {
  private SafeText() {}

  /** The text in quotes, cut short if long. */
  public static String quote(String text) {
    return "'" + oneLine(text, 80) + "'";
  }

  /** The text with line breaks and other control characters spelled out, cut at a length. */
  public static String oneLine(String text, int max) {
    StringBuilder line = new StringBuilder();
    text.codePoints()
        .limit(max)
        .forEach(
            c -> {
              switch (Character.getType(c)) {
                case Character.CONTROL,
                    Character.SURROGATE,
                    Character.LINE_SEPARATOR,
                    Character.PARAGRAPH_SEPARATOR ->
                    line.append(String.format("\\u%04x", c));
                default ->
                    line.append(
                        setsDirection(c) ? String.format("\\u%04x", c) : Character.toString(c));
              }
            });
    return text.codePointCount(0, text.length()) > max ? line + "..." : line.toString();
  }

  /** Unicode's embeddings, overrides and isolates would reorder the rest of the line. */
  private static boolean setsDirection(int c) {
    return (c >= 0x202a && c <= 0x202e) || (c >= 0x2066 && c <= 0x2069);
  }
}
