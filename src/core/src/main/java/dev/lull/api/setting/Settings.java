package dev.lull.api.setting;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The base of a class whose fields are the settings of one YAML mapping. A field's initializer both
 * declares the setting and returns its value:
 *
 * <pre>{@code
 * final long timeout = withDefault("timeout", SettingTypes.DURATION, "30s", "For a whole call.");
 * }</pre>
 *
 * <p>{@link ConfigSection#of} finds the declarations by constructing the class from an empty
 * mapping. They must therefore not depend on a condition. The constructor makes the checks that
 * involve several settings.
 */
public abstract class Settings {
  protected final SettingValues values;

  protected Settings(SettingValues values) {
    this.values = values;
  }

  /**
   * Declares a required setting. If it is missing or invalid, the field is null and the object is
   * discarded, so give the field a boxed type, and call {@link #stopWithout} before the constructor
   * uses it.
   */
  @SuppressWarnings("NullAway") // Only the constructor can see the null.
  protected final <T> T required(String name, SettingType<T> type, String description) {
    return values.find(declare(Setting.required(name, type, description))).orElse(null);
  }

  /** Declares a setting without a default. An invalid value is reported, and reads as absent. */
  protected final <T> Optional<T> optional(String name, SettingType<T> type, String description) {
    return values.find(declare(Setting.optional(name, type, description)));
  }

  /** As {@link #optional}, for a field that is null if the setting is absent. */
  protected final <T> @Nullable T nullable(String name, SettingType<T> type, String description) {
    return optional(name, type, description).orElse(null);
  }

  /** Declares a setting with a default. An invalid value is reported, and reads as the default. */
  protected final <T> T withDefault(
      String name, SettingType<T> type, String defaultValue, String description) {
    return withDefault(Setting.withDefault(name, type, defaultValue, description));
  }

  /** Declares a setting with a default that several classes share. */
  protected final <T> T withDefault(Setting<T> shared) {
    return values.get(declare(shared));
  }

  /** Declares an optional setting that is read later, with {@link SettingValues#readDeferred}. */
  protected final Setting<ConfigNode> deferred(
      String name, SettingType<ConfigNode> type, String description) {
    return declare(Setting.optional(name, type, description));
  }

  protected final <T> Setting<T> declare(Setting<T> setting) {
    values.declare(setting);
    return setting;
  }

  /** Whether the file has the setting, valid or not. */
  protected final boolean has(String name) {
    return values.has(values.declared(name));
  }

  protected final int lineOf(String name) {
    return values.lineOf(values.declared(name));
  }

  /** Records an error in a setting that its type alone could not detect. */
  protected final void reject(String name, String message) {
    values.reject(values.declared(name), message);
  }

  /** Records an error in the mapping as a whole. */
  protected final void reject(String message) {
    values.reject(message);
  }

  /** Ends the checks if one of these required values is missing. That error is already recorded. */
  protected static void stopWithout(@Nullable Object... required) {
    if (Arrays.asList(required).contains(null)) {
      throw stop();
    }
  }

  /** The exception that ends the checks without adding an error to those already recorded. */
  protected static InvalidConfigException stop() {
    return new InvalidConfigException(List.of());
  }
}
