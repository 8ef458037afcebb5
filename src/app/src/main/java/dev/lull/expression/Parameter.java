package dev.lull.expression;

import com.dashjoin.jsonata.Jsonata;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * One parameter of a {@link Builtin}, in the letters of JSONata's signatures: s (text), n (number),
 * b (boolean), o (object), a (array), f (function), x (anything). A {@code ?} marks it as optional,
 * and a {@code -} lets the context stand in for it.
 */
record Parameter(String types, boolean optional, boolean fromContext) {
  private static final Map<Character, String> NAMES =
      Map.of(
          's', "a text",
          'n', "a number",
          'b', "a boolean",
          'o', "an object",
          'a', "an array",
          'f', "a function",
          'x', "a value");

  /** Reads parameters that are separated by spaces, such as {@code "s- sf n?"}. */
  static List<Parameter> parse(String signature) {
    return Pattern.compile(" ")
        .splitAsStream(signature)
        .filter(word -> !word.isEmpty())
        .map(w -> new Parameter(w.replaceAll("[?-]", ""), w.endsWith("?"), w.endsWith("-")))
        .toList();
  }

  /** Where only an array will do, any single value counts as an array of one. */
  boolean accepts(@Nullable Object value) {
    if (value == null) {
      return !types.equals("f");
    }
    if (types.equals("x") || types.equals("a")) {
      return true;
    }
    // "null" starts with the same letter as "number".
    return value != Jsonata.NULL_VALUE && types.indexOf(Values.type(value).charAt(0)) >= 0;
  }

  String describe() {
    return types.chars().mapToObj(c -> NAMES.get((char) c)).collect(Collectors.joining(" or "));
  }
}
