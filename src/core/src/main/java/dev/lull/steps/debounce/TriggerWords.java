package dev.lull.steps.debounce;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finds the keywords, end words, cancel words and reset words in a text. */
final class TriggerWords {
  /** What was found in a text. If there are several, the first in this order wins. */
  enum Match {
    RESET_WORD,
    CANCEL_WORD,
    KEYWORD,
    END_WORD,
    NONE
  }

  private final List<String> keywords;
  private final boolean wholeKeywords;
  private final List<String> endWords;
  private final List<String> cancelWords;
  private final List<String> resetWords;

  TriggerWords(
      List<String> keywords,
      boolean wholeKeywords,
      List<String> endWords,
      List<String> cancelWords,
      List<String> resetWords) {
    this.resetWords = resetWords.stream().map(UnicodeText::fold).toList();
    this.keywords = keywords.stream().map(UnicodeText::fold).toList();
    this.wholeKeywords = wholeKeywords;
    this.endWords = endWords.stream().map(UnicodeText::fold).toList();
    this.cancelWords = cancelWords.stream().map(UnicodeText::fold).toList();
  }

  boolean isEmpty() {
    return keywords.isEmpty()
        && endWords.isEmpty()
        && cancelWords.isEmpty()
        && resetWords.isEmpty();
  }

  Match match(@Nullable String text) {
    if (text == null || isEmpty()) {
      return Match.NONE;
    }
    String folded = UnicodeText.fold(UnicodeText.trim(text));
    if (resetWords.contains(folded)) {
      return Match.RESET_WORD;
    }
    if (cancelWords.contains(folded)) {
      return Match.CANCEL_WORD;
    }
    if (keywords.stream().anyMatch(keyword -> containsKeyword(folded, keyword))) {
      return Match.KEYWORD;
    }
    return endWords.stream().anyMatch(word -> endsWith(folded, word)) ? Match.END_WORD : Match.NONE;
  }

  private boolean containsKeyword(String text, String keyword) {
    for (int at = text.indexOf(keyword); at >= 0; at = text.indexOf(keyword, at + 1)) {
      if (!wholeKeywords
          || (UnicodeText.isBoundary(text, at)
              && UnicodeText.isBoundary(text, at + keyword.length()))) {
        return true;
      }
    }
    return false;
  }

  /** The word may be followed by anything that is not a word: spaces, punctuation, emoji. */
  private static boolean endsWith(String text, String word) {
    int earliest = UnicodeText.endOfLastWord(text) - word.length();
    for (int at = text.indexOf(word, earliest); at >= 0; at = text.indexOf(word, at + 1)) {
      if (UnicodeText.isBoundary(text, at)) {
        return true;
      }
    }
    return false;
  }
}
