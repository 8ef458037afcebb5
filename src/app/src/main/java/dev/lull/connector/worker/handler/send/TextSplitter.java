package dev.lull.connector.worker.handler.send;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.ToIntFunction;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Splits a text into messages: at the last paragraph that fits, else the last sentence or line,
 * else the last word, else the last grapheme. Only white space at a cut is lost.
 *
 * @param lengthOf what a piece of text counts toward {@code maxLength}; it must add up over pieces
 */
record TextSplitter(int maxLength, ToIntFunction<String> lengthOf) {
  private static final Pattern GRAPHEME = Pattern.compile("\\X");

  /** The places to cut, best first. Each matches up to where the next part starts. */
  private static final List<Pattern> BREAKS =
      List.of(
          Pattern.compile("\\n[ \\t\\r]*+\\n"),
          Pattern.compile("\\n|[.!?…।؟][\"'”’)]?[ \\t]|[。！？][」』”）]?"),
          Pattern.compile("[ \\t\\u3000]"));

  /**
   * Stops after {@code maxParts} + 1 parts, so that the caller can refuse a text that needs more.
   */
  List<String> split(String text, int maxParts) {
    if (lengthOf.applyAsInt(text) <= maxLength) {
      return List.of(text);
    }
    List<String> parts = new ArrayList<>();
    for (int start = 0; start < text.length() && parts.size() <= maxParts; ) {
      int end = endOfPart(text, start);
      String part = text.substring(start, end).stripTrailing();
      if (!part.isEmpty()) {
        parts.add(part);
      }
      start = end;
    }
    return parts;
  }

  private int endOfPart(String text, int start) {
    // The window is just long enough to show whether the last grapheme that fits goes on.
    String window = text.substring(start, Math.min(text.length(), start + maxLength + 2));
    BitSet boundaries = new BitSet();
    int length = 0;
    for (Matcher grapheme = GRAPHEME.matcher(window); grapheme.find(); ) {
      length += lengthOf.applyAsInt(grapheme.group());
      if (length > maxLength) {
        return start
            + (boundaries.isEmpty() ? codePointsThatFit(window) : bestCut(window, boundaries));
      }
      boundaries.set(grapheme.end());
    }
    return text.length();
  }

  private static int bestCut(String window, BitSet boundaries) {
    int last = boundaries.length() - 1;
    return BREAKS.stream()
        .flatMapToInt(
            pattern ->
                pattern
                    .matcher(window)
                    .results()
                    .mapToInt(MatchResult::end)
                    .filter(boundaries::get)
                    .max()
                    .stream())
        .findFirst()
        .orElse(last);
  }

  /** A grapheme that is longer than a whole message is cut between its code points. */
  private int codePointsThatFit(String window) {
    int end = 0;
    for (int length = 0; ; ) {
      int next = window.offsetByCodePoints(end, 1);
      length += lengthOf.applyAsInt(window.substring(end, next));
      if (length > maxLength) {
        return end;
      }
      end = next;
    }
  }
}
