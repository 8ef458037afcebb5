package dev.lull.expression;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The functions that search a text for another text, a regex or a user's matcher function. */
final class SearchFunctions {
  /** {@code String.indexOf} may compare this many characters at each position, and cannot stop. */
  private static final int MAX_UNMETERED_LENGTH = 16;

  private static final Pattern REFERENCE = Pattern.compile("\\$(\\$|\\d+)");

  private record Match(int start, int end, String text, List<?> groups) {}

  private interface Search {
    /** Returns null after the last match. */
    @Nullable Match next();
  }

  private SearchFunctions() {}

  static void define(FunctionTable table) {
    table.define("contains", "s- sf", searching(call -> search(call).next() != null));
    table.define("substringBefore", "s- s", call -> cut(call, true));
    table.define("substringAfter", "s- s", call -> cut(call, false));
    table.define("split", "s- sf n?", searching(SearchFunctions::split));
    table.define("match", "s- f n?", SearchFunctions::match);
    table.define("replace", "s- sf sf n?", searching(SearchFunctions::replace));
  }

  /** A search for nothing gives nothing. */
  private static Builtin.Body searching(Builtin.Body body) {
    return call -> call.has(1) ? body.apply(call) : null;
  }

  private static String cut(Arguments call, boolean before) {
    String text = call.text(0);
    Match match = call.has(1) ? search(call).next() : null;
    if (match == null) {
      return text;
    }
    return call.limits()
        .built(before ? text.substring(0, match.start()) : text.substring(match.end()));
  }

  private static List<Object> split(Arguments call) {
    String text = call.text(0);
    EvaluationLimits limits = call.limits();
    long limit = limit(call, 2);
    List<Object> parts = new ArrayList<>();
    if (call.value(1).equals("")) {
      text.codePoints()
          .limit(limit)
          .forEach(c -> limits.add(parts, limits.built(Character.toString(c))));
      return parts;
    }
    Search search = search(call);
    for (int start = 0; parts.size() < limit; ) {
      Match match = search.next();
      if (match != null && match.end() == 0) {
        // An empty match at the start separates nothing.
        continue;
      }
      limits.add(
          parts,
          limits.built(text.substring(start, match == null ? text.length() : match.start())));
      if (match == null) {
        break;
      }
      start = match.end();
    }
    return parts;
  }

  private static List<Object> match(Arguments call) {
    long limit = limit(call, 2);
    List<Object> matches = Values.sequence();
    Search search = search(call);
    for (Match match; matches.size() < limit && (match = search.next()) != null; ) {
      call.limits().add(matches, toObject(match, call.limits()));
    }
    return matches;
  }

  private static String replace(Arguments call) {
    if (call.value(1).equals("")) {
      throw call.failure("expected something to replace, found an empty text");
    }
    String text = call.text(0);
    long limit = limit(call, 3);
    TextBuilder out = new TextBuilder(call.limits());
    Search search = search(call);
    int copied = 0;
    for (Match match; limit-- > 0 && (match = search.next()) != null; copied = match.end()) {
      out.append(text, copied, match.start());
      if (!(call.value(2) instanceof String replacement)) {
        out.append(computedReplacement(call, match));
      } else if (call.value(1) instanceof String) {
        out.append(replacement);
      } else {
        call.limits().read(replacement.length());
        expand(replacement, match, out);
      }
    }
    return out.append(text, copied, text.length()).toString();
  }

  private static String computedReplacement(Arguments call, Match match) {
    long before = call.limits().held();
    Map<String, Object> argument = toObject(match, call.limits());
    argument.put("start", match.start());
    argument.put("end", match.end());
    Object result = call.apply(2, argument);
    call.limits().release(before, null);
    if (result instanceof String text) {
      return text;
    }
    throw call.failure("expected the function to give a text, found " + Values.describe(result));
  }

  /** Writes a replacement, in which $0 is the match, $1 its first group, and $$ a dollar sign. */
  private static void expand(String replacement, Match match, TextBuilder out) {
    int groups = match.groups().size();
    int copied = 0;
    for (Matcher reference = REFERENCE.matcher(replacement); reference.find(); ) {
      out.append(replacement, copied, reference.start());
      String digits = reference.group(1);
      int used = 1;
      if (digits.startsWith("$") || digits.startsWith("0")) {
        out.append(digits.startsWith("$") ? "$" : match.text());
      } else {
        // With fewer than 12 groups, $12 is the first group and then a 2.
        while (used < digits.length() && Integer.parseInt(digits, 0, used + 1, 10) <= groups) {
          used++;
        }
        int group = Integer.parseInt(digits, 0, used, 10);
        if (group <= groups && match.groups().get(group - 1) instanceof String text) {
          out.append(text);
        }
      }
      copied = reference.start(1) + used;
    }
    out.append(replacement, copied, replacement.length());
  }

  private static Map<String, Object> toObject(Match match, EvaluationLimits limits) {
    Map<String, Object> object = new LinkedHashMap<>();
    object.put("match", limits.built(match.text()));
    object.put("index", match.start());
    object.put("groups", match.groups());
    match.groups().forEach(limits::built);
    limits.built(match.groups());
    return limits.built(object);
  }

  private static long limit(Arguments call, int index) {
    double limit = call.has(index) ? call.toDouble(index) : Double.POSITIVE_INFINITY;
    if (limit < 0) {
      throw call.failure(
          "expected a limit of 0 or more, found " + Values.describe(call.find(index)));
    }
    return (long) limit;
  }

  /** Searches the first argument for the second. */
  private static Search search(Arguments call) {
    if (call.value(1) instanceof String sought) {
      return new TextSearch(call.text(0), sought, call.limits());
    }
    if (!(call.value(1) instanceof Regex regex)) {
      return new FunctionSearch(call);
    }
    Matcher matcher = regex.matcher(call.text(0));
    return () -> {
      if (!matcher.find()) {
        return null;
      }
      // The groups are counted again by a caller that keeps them.
      long before = call.limits().held();
      List<?> groups = Regex.groups(matcher, call.limits());
      call.limits().release(before, null);
      call.limits().step();
      return new Match(matcher.start(), matcher.end(), matcher.group(), groups);
    };
  }

  private static final class TextSearch implements Search {
    private final String text;
    private final String sought;
    private final String prefix;
    private final EvaluationLimits limits;
    private int from;

    TextSearch(String text, String sought, EvaluationLimits limits) {
      this.text = text;
      this.sought = sought;
      this.prefix = sought.substring(0, Math.min(sought.length(), MAX_UNMETERED_LENGTH));
      this.limits = limits;
    }

    @Override
    public @Nullable Match next() {
      for (int at = text.indexOf(prefix, from); at >= 0; at = text.indexOf(prefix, at + 1)) {
        limits.read(sought.length());
        if (text.startsWith(sought, at)) {
          from = at + sought.length();
          return new Match(at, from, sought, List.of());
        }
      }
      return null;
    }
  }

  /** A matcher function gives an object with match, start, end, groups and a function next. */
  private static final class FunctionSearch implements Search {
    private final Arguments call;
    private @Nullable Object function;
    private List<?> arguments;
    private int from;

    FunctionSearch(Arguments call) {
      this.call = call;
      this.function = call.value(1);
      this.arguments = List.of(call.text(0));
    }

    @Override
    public @Nullable Match next() {
      Object result = function == null ? null : call.interpreter().call(function, arguments);
      if (result == null) {
        return null;
      }
      if (result instanceof Map<?, ?> found
          && found.get("match") instanceof String text
          && found.get("start") instanceof Number start
          && found.get("end") instanceof Number end
          && from <= start.intValue()
          && start.intValue() <= end.intValue()
          && end.intValue() <= call.text(0).length()) {
        function = Values.isFunction(found.get("next")) ? found.get("next") : null;
        arguments = List.of();
        from = end.intValue();
        return new Match(start.intValue(), from, text, Values.asList(found.get("groups")));
      }
      throw call.failure("expected the matcher to give match, start and end, in order");
    }
  }
}
