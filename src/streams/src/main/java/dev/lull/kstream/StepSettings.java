package dev.lull.kstream;

import static java.util.Objects.requireNonNull;

import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.step.StepKind;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.commons.text.CaseUtils;
import org.jspecify.annotations.Nullable;

/**
 * The settings of one step as they are given in code. They become the mapping that a file would
 * have, so the step's own declarations check them. A function becomes the path of a field of the
 * {@link Envelope}.
 */
final class StepSettings<T> {
  private final StepKind kind;
  private final Map<String, ConfigNode> values = new LinkedHashMap<>();
  private final Map<String, Envelope.FieldWriter<T>> functions = new LinkedHashMap<>();
  private String name;

  StepSettings(StepKind kind) {
    this.kind = kind;
    this.name = kind.name();
  }

  static String textOf(Duration duration) {
    boolean isPlain =
        duration.toNanosPart() % 1_000_000 == 0
            && Math.abs(duration.toSeconds()) < Integer.MAX_VALUE;
    if (!isPlain) {
      return duration.toString();
    }
    return duration.toNanosPart() == 0 ? duration.toSeconds() + "s" : duration.toMillis() + "ms";
  }

  /** Writes the text that a function returns. */
  static <T> Envelope.FieldWriter<T> textWriter(
      Function<? super T, ? extends @Nullable Object> function) {
    requireNonNull(function, "the function is null");
    return (value, out, topics) -> {
      Object result = function.apply(value);
      if (result == null) {
        out.value(Json.NULL);
      } else {
        out.text(result instanceof Duration duration ? textOf(duration) : result.toString());
      }
    };
  }

  StepKind kind() {
    return kind;
  }

  String name() {
    return name;
  }

  void name(String stepName) {
    set("name", stepName);
    name = stepName;
  }

  void set(String setting, Object value) {
    functions.remove(setting);
    values.put(
        setting, nodeOf(requireNonNull(value, () -> kind.name() + "." + setting + " is null")));
  }

  /**
   * The steps read numbers and durations from text too, so every function's result is written as
   * text.
   */
  void function(String setting, Function<? super T, ? extends @Nullable Object> function) {
    field(setting, textWriter(function));
  }

  void field(String setting, Envelope.FieldWriter<T> writer) {
    values.remove(setting);
    functions.put(setting, writer);
  }

  boolean has(String setting) {
    return values.containsKey(setting) || functions.containsKey(setting);
  }

  /**
   * Throws if a function is missing that has a default path in a file, which no user's type has.
   */
  void require(boolean isGiven, String function, String reason) {
    if (!isGiven) {
      throw new IllegalArgumentException(
          kind.name() + ": '" + function + "' is required. " + reason);
    }
  }

  String pathOf(String setting) {
    return name + "_" + setting;
  }

  List<Envelope.Field<T>> fields() {
    List<Envelope.Field<T>> fields = new ArrayList<>();
    functions.forEach(
        (setting, writer) ->
            fields.add(new Envelope.Field<>(pathOf(setting), name + "." + setting, writer)));
    return fields;
  }

  ConfigNode toMapping() {
    Map<String, Object> all = new LinkedHashMap<>(values);
    functions.keySet().forEach(setting -> all.put(setting, pathOf(setting)));
    return nodeOf(all);
  }

  private static ConfigNode nodeOf(Object value) {
    if (value instanceof ConfigNode node) {
      return node;
    }
    if (value instanceof String[] words) {
      return new ConfigNode.Sequence(0, Arrays.stream(words).map(StepSettings::nodeOf).toList());
    }
    if (value instanceof Map<?, ?> map) {
      return new ConfigNode.Mapping(
          0,
          map.entrySet().stream()
              .map(
                  entry ->
                      new ConfigNode.Entry(0, entry.getKey().toString(), nodeOf(entry.getValue())))
              .toList());
    }
    String text =
        value instanceof Duration duration
            ? textOf(duration)
            : value instanceof Enum<?> choice
                ? CaseUtils.toCamelCase(choice.name(), false, '_')
                : value.toString();
    return new ConfigNode.Scalar(0, text, text);
  }
}
