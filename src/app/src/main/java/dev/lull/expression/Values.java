package dev.lull.expression;

import com.dashjoin.jsonata.Functions;
import com.dashjoin.jsonata.JException;
import com.dashjoin.jsonata.Jsonata;
import com.dashjoin.jsonata.Utils;
import dev.lull.api.fault.SafeText;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * JSONata's types, truth and equality, on the library's plain Java values. Java's null stands for
 * nothing (JSONata's undefined), and {@code Jsonata.NULL_VALUE} for JSON's null.
 */
final class Values {
  private Values() {}

  /** The library replaces the message of any other kind of exception in some places. */
  static JException failure(String message) {
    return new JException("D3137", -1, message);
  }

  static boolean isFunction(@Nullable Object value) {
    return value instanceof Jsonata.JFunction || Functions.isLambda(value);
  }

  /** What {@code $type} gives, or "nothing". */
  static String type(@Nullable Object value) {
    return isFunction(value) ? "function" : value == null ? "nothing" : Functions.type(value);
  }

  /** Describes a value for the second half of "expected ..., found ...". */
  static String describe(@Nullable Object value) {
    if (value instanceof String text) {
      return SafeText.quote(text);
    }
    if (value instanceof List || value instanceof Map) {
      return "an " + type(value);
    }
    if (value == null || isFunction(value)) {
      return value == null ? "nothing" : "a function";
    }
    return SafeText.oneLine(
        value instanceof Double number ? Numbers.toJson(number) : value.toString(), 80);
  }

  /** The length of a text, list or object, and 0 for any other value. */
  static int size(@Nullable Object value) {
    return value instanceof String text ? text.length() : children(value).size();
  }

  static Collection<?> children(@Nullable Object value) {
    if (value instanceof Map<?, ?> object) {
      return object.values();
    }
    return value instanceof List<?> list ? list : List.of();
  }

  /** A list as it is, nothing as an empty list, and any other value as a list of one. */
  static List<?> asList(@Nullable Object value) {
    if (value instanceof List<?> list) {
      return list;
    }
    return value == null ? List.of() : List.of(value);
  }

  /**
   * A list that the library turns into nothing if it is empty, and into its element if it has one.
   */
  static List<Object> sequence() {
    return Utils.createSequence();
  }

  /** Removes the list that the library puts around an input that is an array. */
  static @Nullable Object unwrap(@Nullable Object context) {
    return context instanceof Utils.JList<?> list && list.outerWrapper ? list.get(0) : context;
  }

  static boolean isTrue(@Nullable Object value, EvaluationLimits limits) {
    if (value instanceof List<?> list) {
      limits.read(list.size() + 1L);
      return list.stream().anyMatch(element -> isTrue(element, limits));
    }
    if (value instanceof Number number) {
      return number.doubleValue() != 0;
    }
    return value instanceof Boolean flag ? flag : size(value) > 0;
  }

  static boolean equal(@Nullable Object left, @Nullable Object right, EvaluationLimits limits) {
    limits.read(size(left) + 1L);
    if (left instanceof Number a && right instanceof Number b) {
      return Numbers.compare(a, b) == 0;
    }
    if (left instanceof List<?> a && right instanceof List<?> b) {
      return a.size() == b.size()
          && IntStream.range(0, a.size()).allMatch(i -> equal(a.get(i), b.get(i), limits));
    }
    if (left instanceof Map<?, ?> a && right instanceof Map<?, ?> b) {
      return a.size() == b.size()
          && a.entrySet().stream()
              .allMatch(field -> equal(field.getValue(), b.get(field.getKey()), limits));
    }
    return Objects.equals(left, right);
  }

  /** Orders two numbers or two texts. */
  static int compare(Object left, Object right, EvaluationLimits limits) {
    if (left instanceof Number a && right instanceof Number b) {
      return Numbers.compare(a, b);
    }
    if (left instanceof String a && right instanceof String b) {
      limits.read(Math.min(a.length(), b.length()));
      return a.compareTo(b);
    }
    throw failure(
        "expected two numbers or two texts to compare, found "
            + describe(left)
            + " and "
            + describe(right));
  }
}
