package dev.lull.steps.debounce;

import com.ibm.icu.text.BreakIterator;
import com.ibm.icu.util.ULocale;
import java.text.Normalizer;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/** Spaces, word boundaries and case folding that work in any script. */
final class UnicodeText {
  private static final Set<Character.UnicodeScript> UNSPACED =
      EnumSet.of(
          Character.UnicodeScript.HAN,
          Character.UnicodeScript.HIRAGANA,
          Character.UnicodeScript.KATAKANA,
          Character.UnicodeScript.THAI,
          Character.UnicodeScript.LAO,
          Character.UnicodeScript.KHMER,
          Character.UnicodeScript.MYANMAR,
          Character.UnicodeScript.TIBETAN);

  /**
   * Normalizing sorts each run of marks in quadratic time. Unicode's stream-safe format (UAX #15)
   * bounds that by breaking a run after 30 marks, which no language reaches.
   */
  private static final Pattern LONG_RUN_OF_MARKS = Pattern.compile("[\\p{M}\\uFF9E\\uFF9F]{30}");

  /** Emoji such as the trade mark sign would otherwise be normalized into letters. */
  private static final Pattern LETTERLIKE_EMOJI =
      Pattern.compile("[\\u2122\\u2139\\u24C2\\u3297\\u3299]\\uFE0F?");

  /** More characters than any word in ICU's dictionaries has. */
  private static final int MAX_WORD_LENGTH = 64;

  private UnicodeText() {}

  /** The form in which words are compared: one letter case and one normal form, accents kept. */
  static String fold(String text) {
    if (text.chars().allMatch(c -> c < 0x80)) {
      return text.toLowerCase(Locale.ROOT);
    }
    String safe = LONG_RUN_OF_MARKS.matcher(text).replaceAll("$0\u034F");
    String plain = LETTERLIKE_EMOJI.matcher(safe).replaceAll("\uFFFC");
    // Upper case unites the spellings of a letter: ß and ss, and both forms of sigma.
    String upper =
        Normalizer.normalize(plain, Normalizer.Form.NFKD)
            .toLowerCase(Locale.ROOT)
            .toUpperCase(Locale.ROOT);
    return Normalizer.normalize(
        upper.replace("I\u0307", "I").replace('Σ', 'σ').toLowerCase(Locale.ROOT),
        Normalizer.Form.NFC);
  }

  static String trim(String text) {
    int start = 0;
    int end = text.length();
    while (start < end && isSpace(text.charAt(start))) {
      start++;
    }
    while (end > start && isSpace(text.charAt(end - 1))) {
      end--;
    }
    return text.substring(start, end);
  }

  /**
   * Whether the text has fewer than {@code limit} words. A word is a run of anything but spaces,
   * except that a run in a script without spaces is split by ICU's dictionaries.
   */
  static boolean hasFewerWords(String text, int limit) {
    int words = 0;
    for (int start = 0, end = 0; start < text.length() && words < limit; start = ++end) {
      boolean isAscii = true;
      for (; end < text.length() && !isSpace(text.charAt(end)); end++) {
        isAscii &= text.charAt(end) < 0x80;
      }
      if (end > start) {
        // The dictionaries split a whole run at once, so a long one is cut to what can matter.
        words +=
            isAscii
                ? 1
                : wordsInRun(text.substring(start, Math.min(end, start + limit * MAX_WORD_LENGTH)));
      }
    }
    return words < limit;
  }

  private static int wordsInRun(String run) {
    if (run.codePoints().noneMatch(c -> UNSPACED.contains(Character.UnicodeScript.of(c)))) {
      return 1;
    }
    BreakIterator boundaries = BreakIterator.getWordInstance(ULocale.ROOT);
    boundaries.setText(run);
    int words = 0;
    while (boundaries.next() != BreakIterator.DONE) {
      words += boundaries.getRuleStatus() >= BreakIterator.WORD_NONE_LIMIT ? 1 : 0;
    }
    return Math.max(1, words);
  }

  /** Whether cutting the text at this index would cut no word in two. */
  static boolean isBoundary(String text, int index) {
    return index == 0
        || index == text.length()
        || !(continuesWord(text.codePointBefore(index)) && continuesWord(text.codePointAt(index)));
  }

  /** The index after the text's last letter or digit. */
  static int endOfLastWord(String text) {
    int end = text.length();
    while (end > 0 && !isWordPart(text.codePointBefore(end))) {
      end -= Character.charCount(text.codePointBefore(end));
    }
    return end;
  }

  private static boolean isSpace(char c) {
    return Character.isWhitespace(c) || Character.isSpaceChar(c) || c == '\uFEFF';
  }

  private static boolean continuesWord(int c) {
    return isWordPart(c) && !UNSPACED.contains(Character.UnicodeScript.of(c));
  }

  private static boolean isWordPart(int c) {
    int type = Character.getType(c);
    boolean variationSelector = c >= 0xFE00 && c <= 0xFE0F;
    return Character.isLetterOrDigit(c)
        || type == Character.COMBINING_SPACING_MARK
        || (type == Character.NON_SPACING_MARK && !variationSelector);
  }
}
