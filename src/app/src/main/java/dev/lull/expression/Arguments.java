package dev.lull.expression;

import com.dashjoin.jsonata.JException;
import com.dashjoin.jsonata.Jsonata.JFunction;
import com.dashjoin.jsonata.Parser.Symbol;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One call of a {@link Builtin}, whose arguments are known to have the types that it declared. */
record Arguments(String name, List<?> values, @Nullable Object context, Interpreter interpreter) {
  EvaluationLimits limits() {
    return interpreter.limits;
  }

  @Nullable Object find(int index) {
    return index < values.size() ? values.get(index) : null;
  }

  boolean has(int index) {
    return find(index) != null;
  }

  Object value(int index) {
    Object value = find(index);
    if (value == null) {
      throw failure("expected a value as argument " + (index + 1) + ", found nothing");
    }
    return value;
  }

  String text(int index) {
    return (String) value(index);
  }

  String text(int index, String fallback) {
    return has(index) ? text(index) : fallback;
  }

  Number number(int index) {
    return (Number) value(index);
  }

  double toDouble(int index) {
    return Numbers.toDouble(number(index));
  }

  Map<?, ?> object(int index) {
    return (Map<?, ?>) value(index);
  }

  List<?> list(int index) {
    return Values.asList(find(index));
  }

  /** The elements of an array, which must all have one type. {@code plural} names the type. */
  <T> List<T> list(int index, Class<T> type, String plural) {
    List<T> elements = new ArrayList<>();
    for (Object element : list(index)) {
      if (!type.isInstance(element)) {
        throw failure("expected an array of " + plural + ", found " + Values.describe(element));
      }
      elements.add(type.cast(element));
    }
    return elements;
  }

  /** How many parameters the function at {@code index} has. */
  int arity(int index) {
    return value(index) instanceof Symbol lambda
        ? LibraryInternals.ARGUMENTS.get(lambda).size()
        : ((JFunction) value(index)).getNumberOfArgs();
  }

  /** Calls the function at {@code index} with the first argument, and as many more as it takes. */
  @Nullable Object apply(int index, @Nullable Object... arguments) {
    int count = Math.max(1, Math.min(arity(index), arguments.length));
    return interpreter.call(value(index), Arrays.asList(arguments).subList(0, count));
  }

  /** Like {@link #apply}, for a function whose result counts only as true or false. */
  boolean test(int index, @Nullable Object... arguments) {
    long before = limits().held();
    boolean result = Values.isTrue(apply(index, arguments), limits());
    limits().release(before, null);
    return result;
  }

  JException failure(String message) {
    return Values.failure(name + ": " + message);
  }
}
