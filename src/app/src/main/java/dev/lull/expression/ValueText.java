package dev.lull.expression;

import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Writes a value as JSON text, within an evaluation's limits. */
final class ValueText {
  private enum Style {
    COMPACT,
    INDENTED,
    CANONICAL
  }

  private static final String ESCAPED = "\"\\\b\f\n\r\t";
  private static final String ESCAPES = "\"\\bfnrt";

  private final EvaluationLimits limits;
  private final TextBuilder out;
  private final Style style;

  private ValueText(EvaluationLimits limits, Style style) {
    this.limits = limits;
    this.out = new TextBuilder(limits);
    this.style = style;
  }

  /** What {@code $string} and {@code &} make of a value. */
  static String of(@Nullable Object value, boolean indented, EvaluationLimits limits) {
    if (value instanceof String text) {
      return text;
    }
    if (value == null || Values.isFunction(value)) {
      return "";
    }
    return new ValueText(limits, indented ? Style.INDENTED : Style.COMPACT).text(value);
  }

  /** A text that equal values share, whatever the order of their fields. */
  static String canonical(Object value, EvaluationLimits limits) {
    return new ValueText(limits, Style.CANONICAL).text(value);
  }

  private String text(Object value) {
    write(value, 0);
    return out.toString();
  }

  private void write(@Nullable Object value, int depth) {
    limits.step();
    if (value instanceof String text) {
      quote(text);
    } else if (value instanceof Number number) {
      out.append(style == Style.CANONICAL ? Numbers.canonical(number) : Numbers.toText(number));
    } else if (value instanceof List<?> list) {
      String separator = "[";
      for (Object element : list) {
        startLine(separator, depth + 1);
        write(element, depth + 1);
        separator = ",";
      }
      close(list.isEmpty(), "[", "]", depth);
    } else if (value instanceof Map<?, ?> object) {
      writeObject(style == Style.CANONICAL ? new TreeMap<>(object) : object, depth);
    } else {
      out.append(Values.isFunction(value) ? "\"\"" : String.valueOf(value));
    }
  }

  private void writeObject(Map<?, ?> object, int depth) {
    String separator = "{";
    for (Map.Entry<?, ?> field : object.entrySet()) {
      startLine(separator, depth + 1);
      quote(field.getKey().toString());
      out.append(style == Style.INDENTED ? ": " : ":");
      write(field.getValue(), depth + 1);
      separator = ",";
    }
    close(object.isEmpty(), "{", "}", depth);
  }

  private void close(boolean empty, String opening, String closing, int depth) {
    if (empty) {
      out.append(opening);
    } else {
      startLine("", depth);
    }
    out.append(closing);
  }

  private void startLine(String endOfLast, int depth) {
    out.append(endOfLast);
    if (style == Style.INDENTED) {
      out.append("\n").append("  ".repeat(depth));
    }
  }

  private void quote(String text) {
    out.append("\"");
    int copied = 0;
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      if (c < ' ' || c == '"' || c == '\\') {
        int known = ESCAPED.indexOf(c);
        out.append(text, copied, i)
            .append(
                known < 0 ? "\\u" + HexFormat.of().toHexDigits(c) : "\\" + ESCAPES.charAt(known));
        copied = i + 1;
      }
    }
    out.append(text, copied, text.length()).append("\"");
  }
}
