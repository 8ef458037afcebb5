package dev.lull.expression;

import com.dashjoin.jsonata.Parser.Symbol;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.DoubleBinaryOperator;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** JSONata's operators and wildcards, and the checks on what a filter or an ordering is given. */
final class Operators {
  private final Interpreter interpreter;
  private final EvaluationLimits limits;

  Operators(Interpreter interpreter) {
    this.interpreter = interpreter;
    this.limits = interpreter.limits;
  }

  private interface Binary {
    @Nullable Object apply(@Nullable Object left, @Nullable Object right);
  }

  Operation binary(String operator, Symbol left, Symbol right) {
    if (operator.equals("and") || operator.equals("or")) {
      boolean decisive = operator.equals("or");
      return (context, frame) ->
          Values.isTrue(interpreter.evaluate(left, context, frame), limits) == decisive
              ? decisive
              : Values.isTrue(interpreter.evaluate(right, context, frame), limits);
    }
    Binary binary = binary(operator);
    return (context, frame) ->
        binary.apply(
            interpreter.evaluate(left, context, frame),
            interpreter.evaluate(right, context, frame));
  }

  private Binary binary(String operator) {
    return switch (operator) {
      case "+" -> arithmetic(operator, (a, b) -> a + b);
      case "-" -> arithmetic(operator, (a, b) -> a - b);
      case "*" -> arithmetic(operator, (a, b) -> a * b);
      case "/" -> arithmetic(operator, (a, b) -> a / b);
      case "%" -> arithmetic(operator, (a, b) -> a % b);
      case "<" -> comparison(operator, order -> order < 0);
      case "<=" -> comparison(operator, order -> order <= 0);
      case ">" -> comparison(operator, order -> order > 0);
      case ">=" -> comparison(operator, order -> order >= 0);
      case "=" -> (a, b) -> a != null && b != null && Values.equal(a, b, limits);
      case "!=" -> (a, b) -> a != null && b != null && !Values.equal(a, b, limits);
      case "in" -> (a, b) -> Values.asList(b).stream().anyMatch(e -> Values.equal(a, e, limits));
      case "&" -> this::concatenate;
      case ".." -> this::range;
      default -> throw Values.failure("there is no operator " + operator);
    };
  }

  Operation negation(Symbol operand) {
    return (context, frame) -> {
      Object value = interpreter.evaluate(operand, context, frame);
      return value == null ? null : Numbers.of(-number(value, "the operand of -"));
    };
  }

  Operation truth(Symbol condition) {
    return (context, frame) ->
        Values.isTrue(interpreter.evaluate(condition, context, frame), limits);
  }

  /** Gives the positions that a filter selects, rounded down, or whether it keeps the item. */
  Operation predicate(Symbol predicate) {
    return (context, frame) -> {
      Object result = interpreter.evaluate(predicate, context, frame);
      if (result instanceof Boolean) {
        return result;
      }
      List<?> positions = Values.asList(result);
      limits.read(8L * positions.size());
      List<Object> whole = new ArrayList<>(positions.size());
      for (Object position : positions) {
        if (!(position instanceof Number number)) {
          return Values.isTrue(result, limits);
        }
        whole.add(
            number instanceof Integer ? position : (Object) Math.floor(Numbers.toDouble(number)));
      }
      return whole;
    };
  }

  Operation sortKey(Symbol term) {
    return (context, frame) -> {
      long before = limits.held();
      Object key = interpreter.evaluate(term, context, frame);
      requireOrdered(key, "a key of ^()");
      limits.read(Values.size(key));
      // The key is computed anew for each comparison.
      limits.release(before, null);
      return key instanceof Number number ? (Object) (number.doubleValue() + 0.0) : key;
    };
  }

  Operation keptToTheEnd(Symbol value) {
    return (context, frame) -> {
      limits.keepEverything();
      return interpreter.evaluate(value, context, frame);
    };
  }

  Operation wildcard() {
    return (context, frame) -> {
      Collection<?> values = Values.children(Values.unwrap(context));
      // As in JSONata, the result stays an array, even of one element, if any value was an array.
      List<Object> found =
          values.stream().anyMatch(List.class::isInstance) ? new ArrayList<>() : Values.sequence();
      values.forEach(value -> collect(value, false, found));
      return found;
    };
  }

  Operation descendants() {
    return (context, frame) -> {
      List<Object> found = Values.sequence();
      collect(context, true, found);
      return found;
    };
  }

  private void collect(@Nullable Object value, boolean insideObjects, List<Object> found) {
    limits.read(8);
    if (!(value instanceof List)) {
      limits.add(found, value);
    }
    if (insideObjects || value instanceof List) {
      Values.children(value).forEach(child -> collect(child, insideObjects, found));
    }
  }

  private static Binary arithmetic(String operator, DoubleBinaryOperator calculation) {
    String side = "each side of " + operator;
    return (left, right) -> {
      double a = left == null ? Double.NaN : number(left, side);
      double b = right == null ? Double.NaN : number(right, side);
      double result = calculation.applyAsDouble(a, b);
      return Double.isNaN(result) ? null : Numbers.of(result);
    };
  }

  private Binary comparison(String operator, IntPredicate holds) {
    String side = "each side of " + operator;
    return (left, right) -> {
      requireOrdered(left, side);
      requireOrdered(right, side);
      return (left == null || right == null)
          ? null
          : holds.test(Values.compare(left, right, limits));
    };
  }

  private String concatenate(@Nullable Object left, @Nullable Object right) {
    String first = ValueText.of(left, false, limits);
    String second = ValueText.of(right, false, limits);
    limits.checkSize((long) first.length() + second.length());
    return limits.built(first + second);
  }

  private @Nullable List<Object> range(@Nullable Object left, @Nullable Object right) {
    double first = left == null ? Double.NaN : integer(left);
    double last = right == null ? Double.NaN : integer(right);
    if (!(first <= last)) {
      return null;
    }
    long size = (long) (last - first + 1);
    limits.checkSize(size);
    List<Object> numbers = new ArrayList<>();
    for (long i = 0; i < size; i++) {
      limits.add(numbers, Numbers.of(first + (double) i));
    }
    return numbers;
  }

  private static double integer(Object end) {
    double number = number(end, "each end of a range");
    if (number != Math.rint(number)) {
      throw Values.failure("each end of a range must be an integer, found " + Values.describe(end));
    }
    return number;
  }

  private static double number(Object value, String what) {
    if (value instanceof Number number) {
      return Numbers.toDouble(number);
    }
    throw Values.failure(what + " must evaluate to a number, found " + Values.describe(value));
  }

  private static void requireOrdered(@Nullable Object value, String what) {
    if (value != null && !(value instanceof Number) && !(value instanceof String)) {
      throw Values.failure(
          what + " must evaluate to a number or a text, found " + Values.describe(value));
    }
  }
}
