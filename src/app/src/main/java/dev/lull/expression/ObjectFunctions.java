package dev.lull.expression;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The functions on objects, and those that test any value. */
final class ObjectFunctions {
  /** An object that {@link #copy} made. A transform changes no other, so never its input. */
  static final class Copy extends LinkedHashMap<Object, Object> {
    private static final long serialVersionUID = 1;
  }

  private ObjectFunctions() {}

  static void define(FunctionTable table) {
    table.define("keys", "x-", ObjectFunctions::keys);
    table.define(
        "lookup",
        "x- s",
        call -> call.has(1) ? lookup(call.value(0), call.text(1), call.limits()) : null);
    table.define("spread", "x-", ObjectFunctions::spread);
    table.define("merge", "a", ObjectFunctions::merge);
    table.define("each", "o- f", ObjectFunctions::each);
    table.define("sift", "o- f", ObjectFunctions::sift);
    table.define("clone", "oa-", call -> copy(call.value(0), call.limits()));
    table.define("type", "x", call -> Values.type(call.value(0)));
    table.define("boolean", "x-", call -> Values.isTrue(call.value(0), call.limits()));
    table.define("not", "x-", call -> !Values.isTrue(call.value(0), call.limits()));
    table.defineAlwaysCalled("exists", "x", call -> call.has(0));
    table.defineAlwaysCalled(
        "error",
        "s?",
        call -> {
          throw Values.failure(call.text(0, "$error() was called"));
        });
    table.defineAlwaysCalled(
        "assert",
        "b s?",
        call -> {
          if (!Values.isTrue(call.find(0), call.limits())) {
            throw Values.failure(call.text(1, "an $assert() failed"));
          }
          return null;
        });
  }

  /** The field of an object, or the fields of all the objects in an array at any depth. */
  static @Nullable Object lookup(Object value, String name, EvaluationLimits limits) {
    if (value instanceof Map<?, ?> object) {
      return object.get(name);
    }
    List<Object> found = Values.sequence();
    forEachItem(
        value,
        limits,
        item -> {
          if (item instanceof Map<?, ?> object) {
            limits.read(name.length());
            limits.addAll(found, object.get(name));
          }
        });
    return found;
  }

  static Object copy(Object value, EvaluationLimits limits) {
    if (value instanceof Map<?, ?> object) {
      limits.built(object);
      Copy copy = new Copy();
      object.forEach((name, field) -> copy.put(name, copy(field, limits)));
      return copy;
    }
    if (value instanceof List<?> list) {
      List<Object> copy = new ArrayList<>(limits.built(list).size());
      list.forEach(element -> copy.add(copy(element, limits)));
      return copy;
    }
    return Values.isFunction(value) ? "" : value;
  }

  private static void forEachItem(Object value, EvaluationLimits limits, Consumer<Object> action) {
    limits.read(8);
    if (value instanceof List<?> list) {
      list.forEach(element -> forEachItem(element, limits, action));
    } else {
      action.accept(value);
    }
  }

  private static List<Object> keys(Arguments call) {
    Set<Object> names = new LinkedHashSet<>();
    forEachItem(
        call.value(0),
        call.limits(),
        item -> {
          if (item instanceof Map<?, ?> object) {
            call.limits().read(8L * object.size());
            names.addAll(object.keySet());
          }
        });
    List<Object> keys = Values.sequence();
    keys.addAll(names);
    return call.limits().built(keys);
  }

  private static Object spread(Arguments call) {
    EvaluationLimits limits = call.limits();
    boolean array = call.value(0) instanceof List<?> list && !list.isEmpty();
    List<Object> parts = array ? new ArrayList<>() : Values.sequence();
    forEachItem(
        call.value(0),
        limits,
        item -> {
          if (item instanceof Map<?, ?> object) {
            object.forEach((name, value) -> limits.add(parts, limits.built(Map.of(name, value))));
          } else {
            limits.add(parts, item);
          }
        });
    return parts;
  }

  private static Map<Object, Object> merge(Arguments call) {
    Map<Object, Object> merged = new LinkedHashMap<>();
    for (Map<?, ?> object : call.list(0, Map.class, "objects")) {
      call.limits().read(8L * object.size());
      merged.putAll(object);
    }
    return call.limits().built(merged);
  }

  private static List<Object> each(Arguments call) {
    Map<?, ?> object = call.object(0);
    List<Object> results = Values.sequence();
    object.forEach((name, value) -> call.limits().add(results, call.apply(1, value, name, object)));
    return results;
  }

  private static @Nullable Map<Object, Object> sift(Arguments call) {
    Map<?, ?> object = call.object(0);
    Map<Object, Object> kept = new LinkedHashMap<>();
    object.forEach(
        (name, value) -> {
          if (call.test(1, value, name, object)) {
            kept.put(name, value);
          }
        });
    return kept.isEmpty() ? null : call.limits().built(kept);
  }
}
