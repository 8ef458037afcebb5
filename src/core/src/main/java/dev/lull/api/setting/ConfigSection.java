package dev.lull.api.setting;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.SafeText;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** The settings that one YAML mapping may contain. Any other name in it is an error. */
public final class ConfigSection {
  private final Map<String, Setting<?>> settings = new LinkedHashMap<>();

  private final boolean rejectsEmpty;

  public ConfigSection(Setting<?>... settings) {
    this(false, settings);
  }

  private ConfigSection(boolean rejectsEmpty, Setting<?>... settings) {
    this.rejectsEmpty = rejectsEmpty;
    for (Setting<?> setting : settings) {
      this.settings.put(setting.name(), setting);
    }
  }

  public ConfigSection and(Setting<?> more) {
    return and(List.of(more));
  }

  public ConfigSection and(List<Setting<?>> more) {
    return new ConfigSection(
        rejectsEmpty,
        Stream.concat(settings.values().stream(), more.stream()).toArray(Setting<?>[]::new));
  }

  /**
   * Returns a section in which a setting with no value is an error instead of counting as absent.
   * Use it for security settings.
   */
  public ConfigSection strict() {
    return new ConfigSection(true, settings.values().toArray(Setting<?>[]::new));
  }

  public Set<String> names() {
    return Collections.unmodifiableSet(settings.keySet());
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
                    + NameSuggestions.hint(entry.name(), names()));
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
    boolean anyRequired = settings.values().stream().anyMatch(Setting::isRequired);
    ObjectNode schema = anyRequired ? JsonSchemas.of("object") : JsonSchemas.of("object", "null");
    schema.put("additionalProperties", false);
    for (Setting<?> setting : settings.values()) {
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
    return entries(node).stream()
        .filter(entry -> !settings.containsKey(entry.name()))
        .anyMatch(
            entry ->
                NameSuggestions.within(2, entry.name(), names())
                    .equals(Optional.of(setting.name())));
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
