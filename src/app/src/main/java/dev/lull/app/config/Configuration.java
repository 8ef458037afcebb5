package dev.lull.app.config;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblem;
import dev.lull.api.setting.NameSuggestions;
import dev.lull.connector.ConnectorConfig;
import dev.lull.engine.DeadLetterTopic;
import dev.lull.engine.Pipeline;
import dev.lull.infra.redis.RedisConfig;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A validated configuration file.
 *
 * @param hasExplicitApplication whether the file sets {@code application}, which a real cluster
 *     requires
 * @param kafka the Kafka properties as written, each with its line number
 * @param source the text that this was read from
 */
public record Configuration(
    Path file,
    String application,
    boolean hasExplicitApplication,
    Map<String, ConfigNode.Scalar> kafka,
    @Nullable RedisConfig redis,
    AdminSettings admin,
    List<Pipeline> pipelines,
    List<ConfigProblem> pipelineWarnings,
    List<ConnectorConfig> connectors,
    ConfigFile source) {
  /** The configuration's warnings, each as one line of text. */
  public List<String> warnings() {
    return Stream.concat(
            Stream.concat(pipelineWarnings.stream(), admin.warnings().stream()),
            connectors.stream().flatMap(config -> config.warnings().stream()))
        .map(warning -> warning.describe(file.toString()))
        .toList();
  }

  /**
   * The dead-letter topics of the pipelines and workers, by their name. If a worker has a
   * pipeline's name, its key is prefixed with its kind.
   */
  public Map<String, DeadLetterTopic> deadLetterTopics() {
    Map<String, DeadLetterTopic> all = new LinkedHashMap<>();
    pipelines.forEach(
        pipeline ->
            all.put(
                pipeline.name(), new DeadLetterTopic(pipeline.id(), pipeline.outputs().dead())));
    for (ConnectorConfig config : connectors) {
      config
          .deadLetterTopic()
          .ifPresent(
              own ->
                  all.put(
                      all.containsKey(config.name())
                          ? config.kind() + "." + config.name()
                          : config.name(),
                      own));
    }
    return all;
  }

  public Map<String, String> kafkaProperties() {
    Map<String, String> properties = new LinkedHashMap<>();
    kafka.forEach((name, value) -> properties.put(name, value.text()));
    return properties;
  }

  public Pipeline pipeline(String name) {
    return pipelines.stream()
        .filter(pipeline -> pipeline.name().equals(name))
        .findFirst()
        .orElseThrow(
            () ->
                FatalException.badUsage(
                    file
                        + " has no pipeline "
                        + SafeText.quote(name)
                        + "; "
                        + NameSuggestions.hint(name, names())));
  }

  /** Returns the named pipeline, or the only pipeline if {@code name} is null. */
  public Pipeline pipelineOrOnly(@Nullable String name) {
    if (pipelines.isEmpty()) {
      throw FatalException.badUsage(file + " has no pipelines");
    }
    if (name == null && pipelines.size() > 1) {
      throw FatalException.badUsage(
          file
              + " has several pipelines; choose one with --pipeline: "
              + String.join(", ", names()));
    }
    return name == null ? pipelines.get(0) : pipeline(name);
  }

  private List<String> names() {
    return pipelines.stream().map(Pipeline::name).toList();
  }
}
