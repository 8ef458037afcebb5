package dev.lull.app.config;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.fault.SafeText;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblem;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.StepKind;
import dev.lull.codec.AvroFormats;
import dev.lull.codec.MessageSchema;
import dev.lull.codec.OutputSchema;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import dev.lull.engine.StartAt;
import dev.lull.engine.ValueFormats;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;

/** Reads one pipeline, and checks that its topics can work together. */
final class PipelineReader {
  private static final Setting<List<String>> FROM =
      required("from", SettingTypes.TOPIC.oneOrMore(), "The topic to read, or a list of them.");
  private static final Setting<FieldSelector> KEY =
      optional(
          "key",
          SettingTypes.SELECTOR,
          "Where the key is in a value. The record's own key serves where this finds nothing.");
  private static final Setting<ConfigNode> STEPS =
      required("steps", StepsReader.TYPE, "What is done with each record, in order.");
  private static final Setting<String> TO =
      required("to", SettingTypes.TOPIC, "The topic for the results.");
  private static final Setting<String> ASIDE =
      optional(
          "aside",
          SettingTypes.TOPIC,
          "The topic for what a rule sets aside. Default: <to>.aside.");
  private static final Setting<String> DEAD =
      optional(
          "dead",
          SettingTypes.TOPIC,
          "The topic for what cannot be understood. Default: <to>.dead.");
  private static final Setting<Integer> PARTITIONS =
      optional(
          "partitions",
          SettingTypes.wholeNumber(1, 10_000),
          "For the topics that Lull creates. Default: as many as the existing inputs have, else 6.");
  private static final Setting<ValueFormats.In> FORMAT =
      withDefault(
          "format",
          SettingTypes.choice(ValueFormats.In.class),
          "json",
          "How the values of 'from' are encoded.");
  private static final Setting<ValueFormats.Out> OUTPUT_FORMAT =
      withDefault(
          "outputFormat",
          SettingTypes.choice(ValueFormats.Out.class),
          "json",
          "How the values of 'to' are encoded.");
  private static final Setting<ConfigNode> MESSAGE_SCHEMA =
      optional(
          "messageSchema",
          SettingTypes.TEXT.deferred(),
          "An .avsc file that types the messages in Avro output, in place of JSON text.");
  private static final Setting<Boolean> REPARTITION =
      withDefault(
          "repartition",
          SettingTypes.FLAG,
          "false",
          "Bring each key's records together, whichever partitions they were written to.");

  private static final Setting<Long> REPEATS_WITHIN =
      withDefault(
          "repeatsWithin",
          SettingTypes.DURATION,
          "24h",
          "How long a repeat from the gateway, a collector or a worker is known as one.");
  private static final Setting<Boolean> COMPLETES =
      optional(
          "completes",
          SettingTypes.FLAG,
          "Whether an output record is the response to its requests. Default: unless the file reads it on.");

  static final ConfigSection SETTINGS =
      new ConfigSection(
          FROM,
          StartAt.SETTING,
          KEY,
          STEPS,
          TO,
          ASIDE,
          DEAD,
          PARTITIONS,
          FORMAT,
          OUTPUT_FORMAT,
          MESSAGE_SCHEMA,
          REPARTITION,
          REPEATS_WITHIN,
          COMPLETES,
          InheritedSettings.LIMITS,
          InheritedSettings.REGISTRY,
          InheritedSettings.SCHEMAS);

  private final String application;
  private final InheritedSettings inherited;
  private final boolean hasRedis;
  private final Path folder;
  private final List<StepKind> kinds;
  private final List<ConfigProblem> warnings = new ArrayList<>();

  PipelineReader(
      String application,
      InheritedSettings inherited,
      boolean hasRedis,
      Path folder,
      List<StepKind> kinds) {
    this.kinds = kinds;
    this.hasRedis = hasRedis;
    this.application = application;
    this.inherited = inherited;
    this.folder = folder;
  }

  /** The warnings about the pipelines that have been read. */
  List<ConfigProblem> warnings() {
    return warnings;
  }

  Pipeline read(String name, ConfigNode node) {
    return SETTINGS.read(node, values -> build(name, values));
  }

  private Pipeline build(String name, SettingValues values) {
    InheritedSettings own = inherited.with(values, folder);
    // Read the steps even if 'from' or 'to' is invalid, so that their errors are reported too.
    StepsReader reader =
        new StepsReader(
            values.find(FROM).orElse(List.of()),
            values.find(TO).orElse(""),
            own.limits(),
            hasRedis,
            kinds);
    List<NamedStep> steps = values.readDeferred(STEPS, reader::read).orElse(List.of());
    AvroFormats formats =
        new AvroFormats(
            values.get(FORMAT),
            values.get(OUTPUT_FORMAT),
            own.registry(),
            own.schemas(),
            values
                .readDeferred(
                    MESSAGE_SCHEMA,
                    file ->
                        new MessageSchema(InheritedSettings.schema(file, folder, own.schemas())))
                .orElse(null));
    if (formats.in() == ValueFormats.In.AVRO
        && own.registry() == null
        && own.schemas().isEmpty()
        && !values.has(InheritedSettings.SCHEMAS)
        && !values.has(InheritedSettings.REGISTRY)) {
      values.reject(FORMAT, "Avro input needs 'schemaRegistry' or 'schemas'");
    }
    String to = values.get(TO);
    Pipeline pipeline =
        new Pipeline(
            application,
            name,
            values.get(FROM),
            values.get(StartAt.SETTING),
            values.find(KEY).orElse(null),
            steps,
            new Pipeline.Outputs(
                to,
                values.find(ASIDE).orElse(to + ".aside"),
                values.find(DEAD).orElse(to + ".dead")),
            values.find(PARTITIONS).map(OptionalInt::of).orElse(OptionalInt.empty()),
            formats,
            values.get(REPARTITION),
            own.limits(),
            new Pipeline.Requests(values.get(REPEATS_WITHIN), values.find(COMPLETES), Set.of()));
    checkTopics(pipeline, values);
    checkMessageSchema(pipeline, values);
    values
        .find(KEY)
        .flatMap(key -> KeyPathCheck.whyNothingIsFound(key, formats))
        .ifPresent(
            reason ->
                warnings.add(
                    new ConfigProblem(
                        values.lineOf(KEY),
                        "pipelines." + name + ".key",
                        "this finds nothing, so each record's own key is used: " + reason)));
    return pipeline;
  }

  /** Readers parse the output's schema strictly, so its names and defaults must be valid. */
  private static void checkMessageSchema(Pipeline pipeline, SettingValues values) {
    MessageSchema messages = AvroFormats.of(pipeline).messageSchema();
    if (values.has(MESSAGE_SCHEMA) && pipeline.formats().out() != ValueFormats.Out.AVRO) {
      values.reject(MESSAGE_SCHEMA, "this needs 'outputFormat: avro'");
    } else if (messages != null) {
      try {
        OutputSchema.of(pipeline.outputShape(), messages);
      } catch (RuntimeException e) {
        values.reject(
            MESSAGE_SCHEMA,
            "it makes no valid schema for the output: "
                + SafeText.oneLine(String.valueOf(e.getMessage()), 200));
      }
    }
  }

  /**
   * Checks that each topic has only one role. Otherwise a consumer could not tell what a record is.
   */
  private static void checkTopics(Pipeline pipeline, SettingValues values) {
    Map<String, String> roles = new HashMap<>();
    record Use(String topic, String role, Setting<?> setting) {}
    List<Use> uses = new ArrayList<>();
    pipeline.from().forEach(topic -> uses.add(new Use(topic, "an input", FROM)));
    uses.add(new Use(pipeline.outputs().to(), "the output", TO));
    uses.add(new Use(pipeline.outputs().aside(), "the aside topic", ASIDE));
    uses.add(new Use(pipeline.outputs().dead(), "the dead topic", DEAD));
    for (NamedStep step : pipeline.steps()) {
      step.config()
          .resultsTopic()
          .ifPresent(
              topic -> uses.add(new Use(topic, "the results topic of " + step.address(), STEPS)));
      step.config()
          .outputTopics()
          .forEach(topic -> uses.add(new Use(topic, "written by " + step.address(), STEPS)));
    }
    for (Use use : uses) {
      String earlier = roles.putIfAbsent(use.topic, use.role);
      if (earlier != null) {
        values.reject(
            use.setting,
            use.topic
                + (earlier.equals(use.role)
                    ? " is listed twice"
                    : " cannot be both " + earlier + " and " + use.role));
      } else if (use.topic.length() > SettingTypes.MAX_TOPIC_LENGTH) {
        values.reject(
            TO,
            "the name of "
                + use.role
                + " would be longer than "
                + SettingTypes.MAX_TOPIC_LENGTH
                + " characters");
      }
    }
  }
}
