package dev.lull.api.plugin;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Declares one setting of a {@link StepPlugin}. Parsing, the errors of {@code lull check} and the
 * JSON Schema derive from it. A setting is required unless it has a default.
 *
 * @param <T> the type of its value
 */
public final class PluginSetting<T> {
  /** The validated settings of one step in a file. Lull implements it, and may add methods. */
  public interface Values {
    /** The file's value, or the default, of one of {@link StepPlugin#settings}. */
    <T> T get(PluginSetting<T> setting);
  }

  private final String name;
  private final Class<T> type;
  private final String description;
  private final @Nullable String defaultValue;

  private PluginSetting(
      String name, Class<T> type, String description, @Nullable String defaultValue) {
    this.name = requireNonNull(name, "a setting's name is null");
    this.type = type;
    this.description = requireNonNull(description, "a setting's description is null");
    this.defaultValue = defaultValue;
  }

  /** Any text. */
  public static PluginSetting<String> text(String name, String description) {
    return new PluginSetting<>(name, String.class, description, null);
  }

  /** {@code true} or {@code false}. */
  public static PluginSetting<Boolean> flag(String name, String description) {
    return new PluginSetting<>(name, Boolean.class, description, null);
  }

  /** A whole number. */
  public static PluginSetting<Integer> wholeNumber(String name, String description) {
    return new PluginSetting<>(name, Integer.class, description, null);
  }

  /** A finite number, which may have a fraction. */
  public static PluginSetting<Double> number(String name, String description) {
    return new PluginSetting<>(name, Double.class, description, null);
  }

  /** A duration above zero, such as {@code 250ms} or {@code 1.5m}. */
  public static PluginSetting<Duration> duration(String name, String description) {
    return new PluginSetting<>(name, Duration.class, description, null);
  }

  /** A copy with a default, given as it would be written in the file. */
  public PluginSetting<T> withDefault(String written) {
    return new PluginSetting<>(name, type, description, requireNonNull(written));
  }

  /** The setting's name in the file. */
  public String name() {
    return name;
  }

  /** The class of its value. */
  public Class<T> type() {
    return type;
  }

  /** What it means, in a sentence. */
  public String description() {
    return description;
  }

  /** The default as it would be written in the file. */
  public Optional<String> defaultValue() {
    return Optional.ofNullable(defaultValue);
  }
}
