package dev.lull.api.setting;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.SafeText;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The settings that one YAML mapping may contain. Any other name in it is an error. */
public final class ConfigSection {
  private final Supplier<List<Setting<?>>> declarations;
  private final boolean rejectsEmpty;

  /** A section of settings that are constants, for a reader that keeps no field for each. */
  public ConfigSection(Setting<?>... settings) {
    this(() -> List.of(settings), false);
  }

  private ConfigSection(Supplier<List<Setting<?>>> declarations, boolean rejectsEmpty) {
    this.declarations = declarations;
    this.rejectsEmpty = rejectsEmpty;
  }

  /**
   * The section of a {@link Settings} class. It finds the declarations by calling the constructor
   * with an empty mapping, and ignores the errors that this causes.
   */
  public static ConfigSection of(Function<SettingValues, ?> constructor) {
    return new ConfigSection(
        () -> {
          SettingValues empty = new SettingValues(0);
          empty.problems().attempt("", () -> constructor.apply(empty));
          return empty.declared();
        },
        false);
  }

  /** The type of a mapping that is read into a {@link Settings} class. */
  public static <T> SettingType<T> typeOf(Function<SettingValues, T> constructor) {
    return of(constructor).as(constructor);
  }

  public ConfigSection and(Setting<?> more) {
    return and(List.of(more));
  }

  public ConfigSection and(List<Setting<?>> more) {
    return new ConfigSection(
        () -> Stream.concat(declarations.get().stream(), more.stream()).toList(), rejectsEmpty);
  }

  /**
   * Returns a section in which a setting with no value is an error instead of counting as absent.
   * Use it for security settings.
   */
  public ConfigSection strict() {
    return new ConfigSection(declarations, true);
  }

  public Set<String> names() {
    return settings().keySet();
  }

  public <T> SettingType<T> as(Function<SettingValues, T> builder) {
    return new SettingType<>(this::schema, node -> read(node, builder));
  }

  /**
   * A type with this section's JSON Schema that returns the raw node, to be read later when more
   * context is known.
   */
  public SettingType<ConfigNode> deferred() {
    return new SettingType<>(this::schema, node -> node);
  }

  /**
   * Validates every setting, then calls the builder. Throws {@link InvalidConfigException} with the
   * errors of both.
   */
  public <T> T read(ConfigNode node, Function<SettingValues, T> builder) {
    Map<String, Setting<?>> settings = settings();
    SettingValues values = new SettingValues(node.line());
    for (ConfigNode.Entry entry : entries(node)) {
      Setting<?> setting = settings.get(entry.name());
      if (setting == null) {
        values
            .problems()
            .add(
                entry.line(),
                "",
                "unknown setting "
                    + SafeText.quote(entry.name())
                    + "; "
                    + NameSuggestions.hint(entry.name(), settings.keySet()));
      } else if (!(entry.value() instanceof ConfigNode.Empty)) {
        values.read(setting, entry);
      } else if (rejectsEmpty) {
        values
            .problems()
            .add(entry.line(), entry.name(), "this has no value; give it one, or remove it");
      }
    }
    for (Setting<?> setting : settings.values()) {
      if (setting.isRequired() && !values.has(setting) && !isMisspelt(setting, node)) {
        values
            .problems()
            .add(node.line(), "", "'" + setting.name() + "' is required. " + setting.description());
      }
    }
    Optional<T> built = values.problems().attempt("", () -> builder.apply(values));
    values.problems().throwIfAny();
    return built.orElseThrow();
  }

  public ObjectNode schema() {
    List<Setting<?>> settings = declarations.get();
    boolean anyRequired = settings.stream().anyMatch(Setting::isRequired);
    ObjectNode schema = anyRequired ? JsonSchemas.of("object") : JsonSchemas.of("object", "null");
    schema.put("additionalProperties", false);
    for (Setting<?> setting : settings) {
      if (setting.isRequired()) {
        schema.withArrayProperty("required").add(setting.name());
      }
      schema.withObjectProperty("properties").set(setting.name(), setting.schema());
    }
    return schema;
  }

  /**
   * Whether the mapping has a misspelling of this setting. The typo is then reported once, with a
   * suggestion, and not also as a missing setting.
   */
  private boolean isMisspelt(Setting<?> setting, ConfigNode node) {
    Set<String> names = names();
    return entries(node).stream()
        .filter(entry -> !names.contains(entry.name()))
        .anyMatch(
            entry ->
                NameSuggestions.within(2, entry.name(), names).equals(Optional.of(setting.name())));
  }

  private Map<String, Setting<?>> settings() {
    Map<String, Setting<?>> byName = new LinkedHashMap<>();
    declarations.get().forEach(setting -> byName.put(setting.name(), setting));
    return byName;
  }

  private List<ConfigNode.Entry> entries(ConfigNode node) {
    if (node instanceof ConfigNode.Mapping mapping) {
      return mapping.entries();
    }
    if (node instanceof ConfigNode.Empty) {
      return List.of();
    }
    String expected = "a mapping of settings (" + String.join(", ", names()) + ")";
    // The scalar is not quoted, because it may be a secret, as in 'hmac: SECRET'.
    throw node instanceof ConfigNode.Scalar
        ? new InvalidConfigException(node.line(), "expected " + expected + ", found a single value")
        : InvalidConfigException.expected(expected, node);
  }
}
