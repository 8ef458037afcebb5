package dev.lull.expression;

import java.util.Locale;
import java.util.Objects;
import java.util.function.UnaryOperator;

/** The functions that cut, pad and join texts. Positions and lengths are in code points. */
final class StringFunctions {
  /** Java's change of case takes time that grows with the square of the length for some letters. */
  private static final int CASE_CHUNK = 256;

  private StringFunctions() {}

  static void define(FunctionTable table) {
    table.define(
        "string",
        "x- b?",
        call -> ValueText.of(call.value(0), Objects.equals(call.find(1), true), call.limits()));
    table.define("length", "s-", call -> length(call.text(0)));
    table.define("substring", "s- n n?", call -> call.limits().built(substring(call)));
    table.define("uppercase", "s-", call -> changeCase(call, t -> t.toUpperCase(Locale.ROOT)));
    table.define("lowercase", "s-", call -> changeCase(call, t -> t.toLowerCase(Locale.ROOT)));
    table.define("trim", "s-", call -> call.limits().built(trim(call.text(0))));
    table.define("pad", "s- n s?", StringFunctions::pad);
    table.define("join", "a s?", StringFunctions::join);
  }

  private static int length(String text) {
    return text.codePointCount(0, text.length());
  }

  private static String substring(Arguments call) {
    String text = call.text(0);
    int length = length(text);
    int start = call.has(1) ? (int) call.toDouble(1) : 0;
    int first = start < 0 ? Math.max(0, length + start) : Math.min(length, start);
    int last = call.has(2) ? (int) Math.min(length, first + call.toDouble(2)) : length;
    if (last <= first) {
      return "";
    }
    int offset = text.offsetByCodePoints(0, first);
    return text.substring(offset, text.offsetByCodePoints(offset, last - first));
  }

  private static String changeCase(Arguments call, UnaryOperator<String> change) {
    String text = call.text(0);
    TextBuilder out = new TextBuilder(call.limits());
    for (int start = 0, end; start < text.length(); start = end) {
      // A chunk ends at a space if it can, because the lower case of Σ depends on its word.
      end = Math.min(text.length(), start + CASE_CHUNK);
      while (end < text.length()
          && ((Character.isLowSurrogate(text.charAt(end)) && end <= start + 2 * CASE_CHUNK)
              || (text.charAt(end) != ' ' && end < start + 2 * CASE_CHUNK))) {
        end++;
      }
      out.append(change.apply(text.substring(start, end)));
    }
    return out.toString();
  }

  private static String trim(String text) {
    StringBuilder out = new StringBuilder();
    boolean gap = false;
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c == ' ' || c == '\t' || c == '\n' || c == '\r') {
        gap = !out.isEmpty();
      } else {
        out.append(gap ? " " : "").append(c);
        gap = false;
      }
    }
    return out.toString();
  }

  private static String pad(Arguments call) {
    String text = call.text(0);
    double width = call.has(1) ? call.toDouble(1) : 0;
    long missing = (long) Math.abs(width) - length(text);
    if (missing <= 0) {
      return text;
    }
    call.limits().checkSize(missing);
    String filler = call.text(2, "").isEmpty() ? " " : call.text(2);
    TextBuilder out = new TextBuilder(call.limits()).append(width < 0 ? "" : text);
    int fillerLength = length(filler);
    for (; missing >= fillerLength; missing -= fillerLength) {
      out.append(filler);
    }
    out.append(filler, 0, filler.offsetByCodePoints(0, (int) missing));
    return out.append(width < 0 ? text : "").toString();
  }

  private static String join(Arguments call) {
    TextBuilder out = new TextBuilder(call.limits());
    String separator = "";
    for (String text : call.list(0, String.class, "texts")) {
      out.append(separator).append(text);
      separator = call.text(1, "");
    }
    return out.toString();
  }
}
