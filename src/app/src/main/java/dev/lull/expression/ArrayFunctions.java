package dev.lull.expression;

import com.dashjoin.jsonata.Utils;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The functions on arrays, including those that take a function. */
final class ArrayFunctions {
  private static final int MAX_ZIPPED = 100;

  private ArrayFunctions() {}

  static void define(FunctionTable table) {
    table.defineAlwaysCalled("count", "a", call -> call.list(0).size());
    table.defineAlwaysCalled("append", "x x", ArrayFunctions::append);
    table.defineAlwaysCalled("zip", "a" + " a?".repeat(MAX_ZIPPED - 1), ArrayFunctions::zip);
    table.define("reverse", "a", call -> rearranged(call, Collections::reverse));
    table.define("shuffle", "a", call -> rearranged(call, Collections::shuffle));
    table.define("sort", "a f?", ArrayFunctions::sort);
    table.define("distinct", "x", ArrayFunctions::distinct);
    table.define("map", "a f", ArrayFunctions::map);
    table.define("filter", "a f", call -> filter(call, Integer.MAX_VALUE));
    table.define("single", "a f?", ArrayFunctions::single);
    table.define("reduce", "a f x?", ArrayFunctions::reduce);
  }

  private static @Nullable Object append(Arguments call) {
    if (!call.has(0) || !call.has(1)) {
      return call.find(call.has(0) ? 0 : 1);
    }
    List<Object> both = call.limits().built(new ArrayList<>());
    call.limits().addAll(both, call.value(0));
    call.limits().addAll(both, call.value(1));
    return both;
  }

  private static List<Object> zip(Arguments call) {
    List<List<?>> arrays = call.values().stream().<List<?>>map(Values::asList).toList();
    List<Object> tuples = new ArrayList<>();
    for (int i = 0, n = arrays.stream().mapToInt(List::size).min().orElse(0); i < n; i++) {
      List<Object> tuple = new ArrayList<>(arrays.size());
      for (List<?> array : arrays) {
        tuple.add(array.get(i));
      }
      call.limits().add(tuples, call.limits().built(tuple));
    }
    return tuples;
  }

  private static List<?> rearranged(Arguments call, Consumer<List<Object>> rearrange) {
    List<Object> copy = new ArrayList<>(call.limits().built(call.list(0)));
    rearrange.accept(copy);
    return copy;
  }

  private static List<?> sort(Arguments call) {
    BiPredicate<Object, Object> swaps =
        call.has(1)
            ? (a, b) -> call.test(1, a, b)
            : (a, b) -> Values.compare(a, b, call.limits()) > 0;
    return rearranged(call, items -> mergeSort(items, swaps));
  }

  /**
   * JSONata's comparator says only whether to swap two items. That is not enough for {@code
   * List.sort}, which must know when two are equal.
   */
  private static void mergeSort(List<Object> items, BiPredicate<Object, Object> swaps) {
    if (items.size() < 2) {
      return;
    }
    List<Object> left = new ArrayList<>(items.subList(0, items.size() / 2));
    List<Object> right = new ArrayList<>(items.subList(left.size(), items.size()));
    mergeSort(left, swaps);
    mergeSort(right, swaps);
    for (int l = 0, r = 0; l + r < items.size(); ) {
      boolean fromRight =
          l == left.size() || (r < right.size() && swaps.test(left.get(l), right.get(r)));
      items.set(l + r, fromRight ? right.get(r++) : left.get(l++));
    }
  }

  private static Object distinct(Arguments call) {
    if (!(call.value(0) instanceof List<?> items)) {
      return call.value(0);
    }
    List<Object> kept = Utils.isSequence(items) ? Values.sequence() : new ArrayList<>();
    Set<String> texts = new HashSet<>();
    Set<String> others = new HashSet<>();
    for (Object item : items) {
      long before = call.limits().held();
      call.limits().read(Values.size(item));
      if (item instanceof String text
          ? texts.add(text)
          : Values.isFunction(item) || others.add(ValueText.canonical(item, call.limits()))) {
        call.limits().allocate(EvaluationLimits.BYTES_PER_FIELD);
        call.limits().add(kept, item);
      } else {
        call.limits().release(before, null);
      }
    }
    return kept;
  }

  private static List<Object> map(Arguments call) {
    List<?> items = call.list(0);
    List<Object> results = Values.sequence();
    for (int i = 0; i < items.size(); i++) {
      long before = call.limits().held();
      Object result = call.apply(1, items.get(i), i, items);
      call.limits().release(before, result);
      call.limits().add(results, result);
    }
    return results;
  }

  private static List<Object> filter(Arguments call, int limit) {
    List<?> items = call.list(0);
    List<Object> kept = Values.sequence();
    for (int i = 0; i < items.size() && kept.size() < limit; i++) {
      if (!call.has(1) || call.test(1, items.get(i), i, items)) {
        call.limits().add(kept, items.get(i));
      }
    }
    return kept;
  }

  private static Object single(Arguments call) {
    List<Object> found = filter(call, 2);
    if (found.size() != 1) {
      throw call.failure(
          "expected exactly one match, found " + (found.isEmpty() ? "none" : "more"));
    }
    return found.get(0);
  }

  private static @Nullable Object reduce(Arguments call) {
    if (call.arity(1) < 2) {
      throw call.failure("expected a function of two or more parameters");
    }
    List<?> items = call.list(0);
    boolean seeded = call.has(2) || items.isEmpty();
    Object result = seeded ? call.find(2) : items.get(0);
    long before = call.limits().held();
    for (int i = seeded ? 0 : 1; i < items.size(); i++) {
      result = call.apply(1, result, items.get(i), i, items);
      call.limits().release(before, result);
    }
    return result;
  }
}
