package dev.lull.api.setting;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.FatalException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;

/**
 * The type of a setting: how its value is parsed and validated, and its JSON Schema.
 *
 * @param schema supplies the JSON Schema lazily, since only the schema generator needs it
 * @param reader parses a node, and throws {@link InvalidConfigException} if it is invalid
 */
public record SettingType<T>(Supplier<ObjectNode> schema, Function<ConfigNode, T> reader) {
  /** A scalar type. {@code parser} returns nothing for an invalid value. */
  public static <T> SettingType<T> scalar(
      String expected, Supplier<ObjectNode> schema, Function<String, Optional<T>> parser) {
    return new SettingType<>(
        schema,
        node ->
            (node instanceof ConfigNode.Scalar scalar
                    ? parser.apply(scalar.text())
                    : Optional.<T>empty())
                .orElseThrow(() -> InvalidConfigException.expected(expected, node)));
  }

  public T read(ConfigNode node) {
    return reader.apply(node);
  }

  /**
   * Parses a command-line option or an environment variable. An error message starts with {@code
   * name}.
   */
  public T readArgument(String name, String text) {
    try {
      return read(new ConfigNode.Scalar(0, text, text));
    } catch (InvalidConfigException e) {
      throw FatalException.badUsage(name + ": " + e.problems().get(0).message());
    }
  }

  public <R> SettingType<R> map(Function<T, R> conversion) {
    return new SettingType<>(schema, reader.andThen(conversion));
  }

  /** Narrows the type to the values that pass a test. */
  public SettingType<T> where(Predicate<T> test, String expected) {
    return new SettingType<>(
        schema,
        node ->
            Optional.of(read(node))
                .filter(test)
                .orElseThrow(() -> InvalidConfigException.expected(expected, node)));
  }

  /**
   * A type that reads the nodes that match {@code isOther} as {@code other}, and all others as this
   * type.
   */
  public SettingType<T> or(Predicate<ConfigNode> isOther, SettingType<T> other) {
    return new SettingType<>(
        () -> JsonSchemas.anyOf(schema.get(), other.schema.get()),
        node -> isOther.test(node) ? other.read(node) : read(node));
  }

  public SettingType<List<T>> list() {
    return new SettingType<>(
        () -> JsonSchemas.of("array").set("items", schema.get()),
        node -> {
          if (!(node instanceof ConfigNode.Sequence sequence)) {
            throw InvalidConfigException.expected("a list", node);
          }
          ConfigProblems problems = new ConfigProblems();
          List<T> values = new ArrayList<>();
          sequence
              .items()
              .forEach(item -> problems.attempt("", () -> read(item)).ifPresent(values::add));
          problems.throwIfAny();
          return List.copyOf(values);
        });
  }

  /** A non-empty list of this type. A single value counts as a list of one. */
  public SettingType<List<T>> oneOrMore() {
    return map(value -> List.of(value))
        .or(
            ConfigNode.Sequence.class::isInstance,
            list().where(values -> !values.isEmpty(), "at least one entry"));
  }

  /** A mapping from names that the user chooses to values of this type. */
  public SettingType<Map<String, T>> byName() {
    return new SettingType<>(
        () -> JsonSchemas.of("object").set("additionalProperties", schema.get()),
        node -> {
          if (!(node instanceof ConfigNode.Mapping mapping)) {
            throw InvalidConfigException.expected("a mapping", node);
          }
          ConfigProblems problems = new ConfigProblems();
          Map<String, T> values = new LinkedHashMap<>();
          for (ConfigNode.Entry entry : mapping.entries()) {
            problems
                .attempt(entry.name(), () -> read(entry.value()))
                .ifPresent(value -> values.put(entry.name(), value));
          }
          problems.throwIfAny();
          return values;
        });
  }

  /**
   * A type with the same JSON Schema that returns the raw node, to be read later when more context
   * is known.
   */
  public SettingType<ConfigNode> deferred() {
    return new SettingType<>(schema, node -> node);
  }
}
