package dev.lull.api.step;

import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingValues;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One kind of step, such as {@code debounce}: its name in the YAML file, its settings, and how they
 * are read.
 */
public record StepKind(
    String name,
    String description,
    ConfigSection settings,
    @Nullable Setting<?> shorthand,
    ConfigReader reader) {
  /**
   * Builds the step's configuration, and rejects settings that cannot work at its position in the
   * pipeline.
   */
  public interface ConfigReader {
    StepConfig read(SettingValues values, PipelineContext surroundings);
  }

  /** What a step may know about the pipeline around it. */
  public record PipelineContext(
      List<String> from, String to, Limits limits, boolean hasRedis, List<StepConfig> earlier) {
    /** Stands in for a pipeline while a step's settings are only being listed. */
    static final PipelineContext NONE =
        new PipelineContext(List.of(), "", Limits.DEFAULT, false, List.of());
  }

  /** A kind whose reader constructs a {@code Settings} class, which declares the settings. */
  public StepKind(String name, String description, ConfigReader reader) {
    this(
        name,
        description,
        ConfigSection.of(values -> reader.read(values, PipelineContext.NONE)),
        reader);
  }

  /** A kind whose settings are always a mapping. */
  public StepKind(String name, String description, ConfigSection settings, ConfigReader reader) {
    this(name, description, settings, null, reader);
  }
}
