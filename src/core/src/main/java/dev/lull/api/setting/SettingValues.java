package dev.lull.api.setting;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Function;

/** The values that one YAML mapping has for the settings of its {@link ConfigSection}. */
public final class SettingValues {
  private final int line;
  private final Map<String, Object> read = new HashMap<>();
  private final Map<String, Integer> lines = new HashMap<>();
  private final Map<String, Setting<?>> declared = new LinkedHashMap<>();
  private final ConfigProblems problems = new ConfigProblems();

  SettingValues(int line) {
    this.line = line;
  }

  /** Whether the file has the setting, valid or not. */
  public boolean has(Setting<?> setting) {
    return lines.containsKey(setting.name());
  }

  /** The file's value, or the default. */
  @SuppressWarnings("unchecked") // read() stores the value that this setting's type returned
  public <T> Optional<T> find(Setting<T> setting) {
    return Optional.ofNullable((T) read.get(setting.name()))
        .or(
            () ->
                Optional.ofNullable(setting.defaultValue())
                    .map(text -> setting.type().read(new ConfigNode.Scalar(line, text, text))));
  }

  /**
   * The value of a setting that is required or has a default. If there is none, its error is
   * already recorded, and this throws without adding another.
   */
  public <T> T get(Setting<T> setting) {
    return find(setting).orElseThrow(() -> new InvalidConfigException(List.of()));
  }

  /** Records an error in a setting that its type alone could not detect. */
  public void reject(Setting<?> setting, String message) {
    problems.add(lineOf(setting), setting.name(), message);
  }

  /** Records an error in the mapping as a whole. */
  public void reject(String message) {
    problems.add(line, "", message);
  }

  public int lineOf(Setting<?> setting) {
    return lines.getOrDefault(setting.name(), line);
  }

  /** Reads a setting of a deferred type. Returns nothing if it is absent or invalid. */
  public <T> Optional<T> readDeferred(Setting<ConfigNode> setting, Function<ConfigNode, T> reader) {
    return find(setting)
        .flatMap(node -> problems.attempt(setting.name(), () -> reader.apply(node)));
  }

  /**
   * Reads each entry of a deferred mapping whose names the user chooses, and returns the valid
   * ones.
   */
  public <T> List<T> readDeferredEntries(
      Setting<ConfigNode> setting, BiFunction<String, ConfigNode, T> reader) {
    ConfigNode all = find(setting).orElse(null);
    if (!(all instanceof ConfigNode.Mapping byName) || byName.entries().isEmpty()) {
      if (all != null) {
        reject(setting, "expected " + setting.name() + " by name, found " + all.describe());
      }
      return List.of();
    }
    List<T> valid = new ArrayList<>();
    for (ConfigNode.Entry entry : byName.entries()) {
      String where = setting.name() + "." + entry.name();
      problems.attempt(where, () -> SettingTypes.NAME.read(entry.nameAsNode()));
      problems
          .attempt(where, () -> reader.apply(entry.name(), entry.value()))
          .ifPresent(valid::add);
    }
    return valid;
  }

  public ConfigProblems problems() {
    return problems;
  }

  void declare(Setting<?> setting) {
    declared.put(setting.name(), setting);
  }

  List<Setting<?>> declared() {
    return List.copyOf(declared.values());
  }

  Setting<?> declared(String name) {
    return Objects.requireNonNull(declared.get(name), () -> "no setting is declared as " + name);
  }

  void read(Setting<?> setting, ConfigNode.Entry entry) {
    lines.put(setting.name(), entry.line());
    problems
        .attempt(setting.name(), () -> setting.type().read(entry.value()))
        .ifPresent(value -> read.put(setting.name(), value));
  }
}
