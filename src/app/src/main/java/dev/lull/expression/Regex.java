package dev.lull.expression;

import com.dashjoin.jsonata.Jsonata.JFunction;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A regex literal, which is also a function that finds its first match. The limits can stop it. */
final class Regex extends JFunction {
  /** JavaScript's {@code \s}, which includes the no-break space. */
  private static final String SPACES = "\\s\\p{Z}\\uFEFF";

  /**
   * Matches everywhere. With transparent bounds it asks for the text's length, which lets the
   * limits stop a regex that backtracks without reading a character.
   */
  private static final String CHECKPOINT = "(?=)";

  private static final Pattern TOKEN =
      Pattern.compile(
          "\\\\Q.*?(?:\\\\E|\\z)|\\\\[1-9]\\d*|\\\\k<\\w+>|\\\\b\\{g}|\\\\c?.|\\(\\?[a-zA-Z-]*\\)|\\[\\^?]?|.",
          Pattern.DOTALL);
  private static final Pattern ZERO_WIDTH = Pattern.compile("[$^]|\\\\[1-9kbBAGzZ].*");

  private final Pattern pattern;
  private final EvaluationLimits limits;

  Regex(Pattern literal, EvaluationLimits limits) {
    super(null, null);
    this.pattern =
        Pattern.compile(
            translate(literal.pattern(), (literal.flags() & Pattern.MULTILINE) != 0),
            (literal.flags() & (Pattern.MULTILINE | Pattern.CASE_INSENSITIVE))
                | Pattern.UNICODE_CASE);
    this.limits = limits;
  }

  Matcher matcher(String text) {
    return pattern.matcher(new MeteredText(text)).useTransparentBounds(true);
  }

  /** The texts of a match's groups, with null for a group that took no part. */
  static List<@Nullable Object> groups(MatchResult match, EvaluationLimits limits) {
    List<@Nullable Object> groups = new ArrayList<>();
    for (int i = 1; i <= match.groupCount(); i++) {
      String group = match.group(i);
      groups.add(group == null ? null : limits.built(group));
    }
    return limits.built(groups);
  }

  @Override
  @SuppressWarnings("rawtypes") // The library declares it so.
  public @Nullable Object call(@Nullable Object context, List arguments) {
    return !arguments.isEmpty() && arguments.get(0) instanceof String text
        ? next(matcher(text))
        : null;
  }

  @Override
  public int getNumberOfArgs() {
    return 1;
  }

  private @Nullable Object next(Matcher matcher) {
    if (!matcher.find()) {
      return null;
    }
    limits.allocate(Calls.BYTES_PER_CLOSURE);
    Map<String, Object> match = new LinkedHashMap<>();
    match.put("match", limits.built(matcher.group()));
    match.put("start", matcher.start());
    match.put("end", matcher.end());
    match.put("groups", groups(matcher, limits));
    match.put("next", new JFunction((context, none) -> next(matcher), null));
    return limits.built(match);
  }

  /** Gives {@code $} and {@code \s} their meaning in JavaScript, and adds the checkpoints. */
  private static String translate(String source, boolean multiline) {
    StringBuilder out = new StringBuilder();
    int openClasses = 0;
    for (Matcher tokens = TOKEN.matcher(source); tokens.find(); ) {
      String token = tokens.group();
      if (token.equals("\\s") || token.equals("\\S")) {
        out.append(token.equals("\\s") ? "[" : "[^").append(SPACES).append(']');
      } else if (token.startsWith("[") || openClasses > 0) {
        openClasses += token.startsWith("[") ? 1 : token.equals("]") ? -1 : 0;
        out.append(token);
      } else if (ZERO_WIDTH.matcher(token).matches()) {
        String anchor = token.equals("$") && !multiline ? "\\z" : token;
        out.append("(?:").append(anchor).append(CHECKPOINT).append(')');
      } else {
        out.append(token.equals(")") || token.equals("|") ? CHECKPOINT : "").append(token);
      }
    }
    return out.toString();
  }

  /** A text that counts each use as work. */
  private final class MeteredText implements CharSequence {
    private final String text;

    MeteredText(String text) {
      this.text = text;
    }

    @Override
    public char charAt(int index) {
      limits.read(1);
      return text.charAt(index);
    }

    @Override
    public int length() {
      limits.read(1);
      return text.length();
    }

    @Override
    public CharSequence subSequence(int start, int end) {
      return text.subSequence(start, end);
    }

    @Override
    public String toString() {
      return text;
    }
  }
}
