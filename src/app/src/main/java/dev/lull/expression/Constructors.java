package dev.lull.expression;

import com.dashjoin.jsonata.Jsonata.Frame;
import com.dashjoin.jsonata.Parser.Symbol;
import com.dashjoin.jsonata.Utils;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The operators that build arrays and objects: {@code []}, <code>{}</code> and the transform. */
final class Constructors {
  /** In the library's map of an item's variables, the name of the item itself. */
  private static final String ITEM = "@";

  private final Interpreter interpreter;
  private final EvaluationLimits limits;

  Constructors(Interpreter interpreter) {
    this.interpreter = interpreter;
    this.limits = interpreter.limits;
  }

  /** An element is {@code nested} if it is written as an array. Other arrays are flattened. */
  record Element(Symbol node, boolean nested) {}

  record Pair(Symbol key, Symbol value) {}

  private record Group(int pair, List<@Nullable Object> items) {}

  /** An array at either end of a path is not flattened into the path's result. */
  Operation array(List<Element> elements, boolean endsPath) {
    return (context, frame) -> {
      Utils.JList<Object> array = limits.built(new Utils.JList<>());
      array.cons = endsPath;
      for (Element element : elements) {
        Object value = interpreter.evaluate(element.node(), context, frame);
        if (element.nested()) {
          limits.add(array, value);
        } else {
          limits.addAll(array, value);
        }
      }
      return array;
    };
  }

  Operation object(List<Pair> pairs) {
    return (context, frame) -> group(context, pairs, frame);
  }

  Operation grouping(Symbol items, List<Pair> pairs) {
    return (context, frame) -> group(interpreter.evaluate(items, context, frame), pairs, frame);
  }

  /** Unlike the library's, this copies the value with its numbers as they are written. */
  Operation transform(Symbol pattern, Symbol update, @Nullable Symbol delete) {
    return (context, frame) -> {
      limits.allocate(Calls.BYTES_PER_CLOSURE);
      return new Builtin(
          "the transform operator",
          Parameter.parse("oa"),
          interpreter,
          call -> {
            if (!call.has(0)) {
              return null;
            }
            Object copy = ObjectFunctions.copy(call.value(0), limits);
            for (Object match : Values.asList(interpreter.evaluate(pattern, copy, frame))) {
              update(match, interpreter.evaluate(update, match, frame));
              delete(match, delete == null ? null : interpreter.evaluate(delete, match, frame));
            }
            return copy;
          });
    };
  }

  private Map<String, Object> group(@Nullable Object input, List<Pair> pairs, Frame frame) {
    List<?> items = Values.asList(input);
    boolean tuples = !items.isEmpty() && items instanceof Utils.JList<?> list && list.tupleStream;
    Map<String, Group> groups = new LinkedHashMap<>();
    for (Object item : items.isEmpty() ? Collections.singletonList(null) : items) {
      for (int pair = 0; pair < pairs.size(); pair++) {
        Object key = evaluate(pairs.get(pair).key(), item, tuples, frame);
        if (key != null) {
          limits.allocate(EvaluationLimits.BYTES_PER_ELEMENT);
          groupOf(key, pair, groups).items().add(item);
        }
      }
    }
    Map<String, Object> object = new LinkedHashMap<>();
    groups.forEach(
        (key, group) -> {
          Object merged = tuples ? mergeTuples(group.items()) : merge(group.items());
          Object value = evaluate(pairs.get(group.pair()).value(), merged, tuples, frame);
          if (value != null) {
            object.put(key, value);
          }
        });
    return limits.built(object);
  }

  private Group groupOf(Object key, int pair, Map<String, Group> groups) {
    if (!(key instanceof String name)) {
      throw Values.failure("expected a text as an object's key, found " + Values.describe(key));
    }
    limits.read(name.length());
    Group group = groups.get(name);
    if (group == null) {
      limits.allocate(EvaluationLimits.BYTES_PER_FIELD);
      group = new Group(pair, new ArrayList<>(1));
      groups.put(name, group);
    } else if (group.pair() != pair) {
      throw Values.failure("two keys of an object are both " + Values.describe(name));
    }
    return group;
  }

  private @Nullable Object evaluate(
      Symbol node, @Nullable Object item, boolean tuple, Frame outer) {
    if (!tuple || !(item instanceof Map<?, ?> variables)) {
      return interpreter.evaluate(node, item, outer);
    }
    Frame frame = new Frame(outer);
    variables.forEach((name, value) -> frame.bind(name.toString(), value));
    return interpreter.evaluate(node, variables.get(ITEM), frame);
  }

  private @Nullable Object merge(List<@Nullable Object> items) {
    if (items.size() == 1) {
      return items.get(0);
    }
    List<Object> merged = new ArrayList<>();
    items.forEach(item -> limits.addAll(merged, item));
    return merged;
  }

  private Map<Object, @Nullable Object> mergeTuples(List<@Nullable Object> tuples) {
    Map<Object, List<@Nullable Object>> values = new HashMap<>();
    for (Object tuple : tuples) {
      if (tuple instanceof Map<?, ?> variables) {
        variables.forEach(
            (name, value) -> values.computeIfAbsent(name, n -> new ArrayList<>()).add(value));
      }
    }
    Map<Object, @Nullable Object> merged = new HashMap<>();
    values.forEach((name, all) -> merged.put(name, merge(all)));
    return merged;
  }

  private void update(Object match, @Nullable Object update) {
    if (update != null && !(update instanceof Map)) {
      throw Values.failure(
          "expected an object as a transform's update, found " + Values.describe(update));
    }
    if (update instanceof Map<?, ?> fields && match instanceof ObjectFunctions.Copy target) {
      limits.allocate((long) EvaluationLimits.BYTES_PER_FIELD * fields.size());
      target.putAll(fields);
    }
  }

  private void delete(Object match, @Nullable Object names) {
    for (Object name : Values.asList(names)) {
      if (!(name instanceof String text)) {
        throw Values.failure(
            "expected texts as the fields that a transform deletes, found "
                + Values.describe(name));
      }
      limits.read(text.length() + 8L);
      if (match instanceof ObjectFunctions.Copy target) {
        target.remove(text);
      }
    }
  }
}
