package dev.lull.engine;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepKind;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/**
 * A step in its pipeline.
 *
 * @param occurrence 1 for the first step of this name; steps without state may share one
 */
public record NamedStep(String kind, String name, int occurrence, StepConfig config) {
  /** Stands for the step in a dead record that no step has seen yet. */
  public static final String INPUT = "input";

  /** Stands for the step in a dead record that passed every step and could not be written. */
  public static final String OUTPUT = "output";

  public static final Setting<String> NAME =
      Setting.optional(
          "name",
          SettingTypes.NAME.where(
              name -> !Set.of(INPUT, OUTPUT).contains(name), "a name other than input and output"),
          "Names the step in aside and dead records, and names its state. Default: its kind.");

  /**
   * Reads the settings of a step that follows {@code earlier}. Throws {@code
   * InvalidConfigException}.
   */
  public static NamedStep read(
      StepKind kind,
      ConfigNode settings,
      StepKind.PipelineContext context,
      List<NamedStep> earlier) {
    return kind.settings()
        .and(NAME)
        .read(
            settings,
            values -> {
              StepConfig config = kind.reader().read(values, context);
              String name = values.find(NAME).orElse(kind.name());
              List<NamedStep> namesakes =
                  earlier.stream().filter(step -> step.name().equals(name)).toList();
              if (config.keepsState()
                  && namesakes.stream().anyMatch(step -> step.config().keepsState())) {
                values.reject(
                    NAME,
                    "an earlier step that keeps state is also called '"
                        + name
                        + "'; give one of them a name of its own");
              }
              return new NamedStep(kind.name(), name, namesakes.size() + 1, config);
            });
  }

  /**
   * The name in this step's store keys. It does not include the position, so steps may be added and
   * reordered.
   */
  public String owner() {
    return kind + "." + name;
  }

  /** The step's name in a dead record's headers, which is unique within the pipeline. */
  public String address() {
    return occurrence == 1 ? name : name + "#" + occurrence;
  }

  Optional<SeenIdStoreSpec> seenIdStore() {
    return config.seenIdRetention().stream()
        .mapToObj(retention -> new SeenIdStoreSpec(owner(), retention))
        .findFirst();
  }

  /** The name in an {@link #owner}. */
  public static String nameOf(String owner) {
    return owner.substring(owner.indexOf('.') + 1);
  }
}
