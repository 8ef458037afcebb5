package dev.lull.app.config;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.FatalException;
import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblem;
import dev.lull.api.setting.ConfigProblems;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.StepKind;
import dev.lull.connector.ConfigContext;
import dev.lull.connector.ConnectorConfig;
import dev.lull.connector.gateway.GatewayConfig;
import dev.lull.engine.Pipeline;
import dev.lull.infra.files.TextFiles;
import dev.lull.infra.redis.RedisConfig;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The text of a configuration file, which can be validated as it is or with one setting overridden.
 */
public final class ConfigFile {
  /** Validates one Kafka property, and returns its error without quoting its value. */
  public interface KafkaValidator {
    KafkaValidator NONE = (name, value) -> Optional.empty();

    Optional<String> validate(String name, String value);
  }

  private static final int MAX_FILE_BYTES = 1 << 20;

  private static final Setting<String> APPLICATION =
      Setting.withDefault(
          "application",
          SettingTypes.matching(
              "a name of up to 80 letters, digits, '.', '_' and '-'",
              "[A-Za-z0-9_-][A-Za-z0-9._-]{0,79}"),
          "lull",
          "Names the consumer groups and internal topics. Required on a real cluster.");
  private static final Setting<Map<String, ConfigNode.Scalar>> KAFKA =
      Setting.optional(
          "kafka",
          new SettingType<>(
                  () -> JsonSchemas.of("string", "number", "boolean", "array", "null"),
                  ConfigFile::property)
              .byName(),
          "Any Kafka client or Streams property.");
  private static final Setting<ConfigNode> PIPELINES =
      Setting.optional(
          "pipelines",
          PipelineReader.SETTINGS.deferred().byName().deferred(),
          "The pipelines, by name.");

  private static final ConfigSection SETTINGS =
      new ConfigSection(
              APPLICATION,
              KAFKA,
              PluginLoader.SETTING,
              PIPELINES,
              InheritedSettings.LIMITS,
              InheritedSettings.REGISTRY,
              InheritedSettings.SCHEMAS,
              RedisConfig.SETTING,
              GatewayConfig.HTTP,
              AdminSettings.SETTING)
          .and(ConnectorsReader.SETTINGS);

  private final Path file;
  private final String text;
  private final Map<String, String> environment;

  /** Set by the first check that passes, so that a running process loads each plugin only once. */
  private volatile @Nullable List<StepKind> loadedKinds;

  public ConfigFile(Path file, String text, Map<String, String> environment) {
    this.file = file;
    this.text = text;
    this.environment = environment;
  }

  public static ConfigFile read(Path file, Map<String, String> environment) {
    return new ConfigFile(file, TextFiles.read(file, MAX_FILE_BYTES), environment);
  }

  /** The JSON Schema of these files. */
  public static ObjectNode schema() {
    ObjectNode schema =
        Json.object()
            .put("$schema", "http://json-schema.org/draft-07/schema#")
            .put("title", "Lull configuration");
    return schema.setAll(SETTINGS.schema());
  }

  /**
   * The JSON Schema with the steps of this file's plugins. The rest of the file may be unfinished.
   */
  public ObjectNode schemaWithPlugins() {
    ConfigProblems problems = new ConfigProblems();
    Optional<List<StepKind>> kinds =
        problems.attempt("", () -> loadPlugins(parse(problems), problems));
    throwIfAny(problems);
    ObjectNode schema = schema();
    schema
        .withObject("/properties/pipelines/additionalProperties/properties/steps")
        .setAll(StepsReader.schema(kinds.orElseThrow()));
    return schema;
  }

  /** Parses and validates the file. The exception lists every error, one per line. */
  public Configuration check(KafkaValidator kafkaValidator) {
    return check(kafkaValidator, (root, kinds) -> root);
  }

  /** Returns the named pipeline with one setting of one of its steps overridden. */
  public Pipeline withOverride(String pipeline, String setting, String value) {
    return check(
            KafkaValidator.NONE,
            (root, kinds) -> SettingOverride.apply(root, pipeline, setting, value, kinds))
        .pipeline(pipeline);
  }

  private Configuration check(
      KafkaValidator kafkaValidator, BiFunction<ConfigNode, List<StepKind>, ConfigNode> change) {
    ConfigProblems problems = new ConfigProblems();
    List<StepKind> kinds = new ArrayList<>();
    Optional<Configuration> checked =
        problems.attempt(
            "",
            () -> {
              ConfigNode root = parse(problems);
              kinds.addAll(
                  Objects.requireNonNullElseGet(loadedKinds, () -> loadPlugins(root, problems)));
              return SETTINGS.read(
                  change.apply(root, kinds), values -> build(values, kafkaValidator, kinds));
            });
    throwIfAny(problems);
    loadedKinds = kinds;
    return checked.orElseThrow();
  }

  private ConfigNode parse(ConfigProblems problems) {
    return YamlParser.parse(text, new VariableSubstitution(environment, folder()), problems);
  }

  /** Returns all kinds of step that the file may use. */
  private List<StepKind> loadPlugins(ConfigNode root, ConfigProblems problems) {
    PluginLoader loader = new PluginLoader(folder());
    ConfigNode jars = SettingOverride.child(root, PluginLoader.SETTING.name());
    if (!(jars instanceof ConfigNode.Empty)) {
      problems.attempt(PluginLoader.SETTING.name(), () -> loader.load(jars));
    }
    return loader.kinds();
  }

  private void throwIfAny(ConfigProblems problems) {
    try {
      problems.throwIfAny();
    } catch (InvalidConfigException invalid) {
      throw FatalException.badUsage(invalid.describe(file.toString()));
    }
  }

  private Configuration build(
      SettingValues values, KafkaValidator kafkaValidator, List<StepKind> kinds) {
    ConfigProblems problems = values.problems();
    Map<String, ConfigNode.Scalar> kafka = values.find(KAFKA).orElse(Map.of());
    kafka.forEach(
        (name, value) ->
            kafkaValidator
                .validate(name, value.text())
                .ifPresent(error -> problems.add(value.line(), "kafka." + name, error)));
    if (!values.has(PIPELINES) && ConnectorsReader.SETTINGS.stream().noneMatch(values::has)) {
      values.reject("the file has nothing to run; start with 'pipelines'");
    }
    String application = values.find(APPLICATION).orElseThrow();
    InheritedSettings inherited = InheritedSettings.DEFAULT.with(values, folder());
    boolean hasRedis = values.has(RedisConfig.SETTING);
    List<ConfigProblem> warnings = new ArrayList<>();
    PipelineReader.FileContext context =
        new PipelineReader.FileContext(application, inherited, hasRedis, folder(), kinds);
    List<Pipeline> pipelines =
        values.readDeferredEntries(
            PIPELINES, (name, node) -> PipelineReader.read(name, node, context, warnings));
    List<ConnectorConfig> connectors =
        ConnectorsReader.read(
            values,
            new ConfigContext(
                application, pipelines, inherited.limits(), hasRedis, folder(), environment));
    Set<String> read =
        Stream.concat(
                pipelines.stream().map(Pipeline::inputTopics),
                connectors.stream().map(ConnectorConfig::reads))
            .flatMap(List::stream)
            .collect(Collectors.toSet());
    return new Configuration(
        file,
        application,
        values.has(APPLICATION),
        kafka,
        values.find(RedisConfig.SETTING).orElse(null),
        AdminSettings.read(values, folder()),
        pipelines.stream().map(pipeline -> pipeline.withTopicsRead(read)).toList(),
        warnings,
        connectors,
        this);
  }

  private Path folder() {
    return Objects.requireNonNullElse(file.getParent(), Path.of(""));
  }

  /** Reads a Kafka property. A YAML list becomes the comma-separated string that Kafka expects. */
  private static ConfigNode.Scalar property(ConfigNode node) {
    String text =
        node instanceof ConfigNode.Empty
            ? ""
            : String.join(",", SettingTypes.TEXT.oneOrMore().read(node));
    return new ConfigNode.Scalar(node.line(), text, "");
  }
}
