package dev.lull.api.plugin;

import java.util.List;

/**
 * A kind of step that a jar adds to Lull. The class needs a public constructor without arguments,
 * and its name in the jar's {@code META-INF/services/dev.lull.api.plugin.StepPlugin}.
 */
public interface StepPlugin {
  /**
   * The step's name in the YAML file: up to 60 letters, digits, '_' and '-'. Lull's own kinds never
   * have a hyphen. State is stored under this name, so it must not change.
   */
  String kind();

  /** One sentence on what the step does, which editors show. */
  String description();

  /** The settings that the step takes. Lull adds {@code name}, and rejects all others. */
  default List<PluginSetting<?>> settings() {
    return List.of();
  }

  /**
   * Creates the step. Lull calls this once when it checks the file, and again, from any thread, for
   * each partition that it starts.
   *
   * @throws IllegalArgumentException if the settings cannot work; {@code lull check} shows its
   *     message
   */
  KeyedStep create(PluginSetting.Values settings);
}
