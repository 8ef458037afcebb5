package dev.lull.api.setting;

import java.util.Collection;
import java.util.Comparator;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import org.apache.commons.text.similarity.LevenshteinDistance;

/** Suggests the valid name that a wrong one was probably meant to be. */
public final class NameSuggestions {
  private NameSuggestions() {}

  /** The closest valid name within an edit distance of {@code edits}, ignoring case. */
  public static Optional<String> within(int edits, String wrong, Collection<String> valid) {
    LevenshteinDistance measure = new LevenshteinDistance(edits);
    Function<String, Integer> distance =
        name -> measure.apply(wrong.toLowerCase(Locale.ROOT), name.toLowerCase(Locale.ROOT));
    return valid.stream()
        .filter(name -> distance.apply(name) >= 0)
        .min(Comparator.comparing(distance));
  }

  /**
   * The end of an error message: a suggestion if a valid name is close, and otherwise all valid
   * names.
   */
  public static String hint(String wrong, Collection<String> valid) {
    return within(Math.max(2, Math.min(wrong.length(), 30) / 3), wrong, valid)
        .map(name -> "did you mean '" + name + "'?")
        .orElse("expected one of " + String.join(", ", valid));
  }
}
