package dev.lull.connector;

import dev.lull.api.step.Limits;
import dev.lull.api.step.StepConfig;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The parts of the configuration file that a connector needs in order to read its own settings.
 *
 * @param folder the directory of the configuration file, against which relative paths are resolved
 */
public record ConfigContext(
    String application,
    List<Pipeline> pipelines,
    Limits limits,
    boolean hasRedis,
    Path folder,
    Map<String, String> environment) {
  /** Stands in for a file while a connector's settings are only being listed. */
  public static final ConfigContext NONE =
      new ConfigContext("", List.of(), Limits.DEFAULT, false, Path.of(""), Map.of());

  /** The steps of the pipelines that read a topic. */
  public Stream<StepConfig> stepsReading(String topic) {
    return pipelines.stream()
        .filter(pipeline -> pipeline.inputTopics().contains(topic))
        .flatMap(pipeline -> pipeline.steps().stream())
        .map(NamedStep::config);
  }
}
