package dev.lull.app.config;

import static java.util.Objects.requireNonNullElse;

import dev.lull.api.fault.SafeText;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblem;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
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
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;

/** Reads one pipeline, and checks that its topics can work together. */
final class PipelineReader extends Settings {
  /** What a pipeline takes from the file around it. */
  record FileContext(
      String application,
      InheritedSettings inherited,
      boolean hasRedis,
      Path folder,
      List<StepKind> kinds) {}

  static final ConfigSection SETTINGS =
      ConfigSection.of(PipelineReader::new)
          .and(
              List.of(
                  InheritedSettings.LIMITS, InheritedSettings.REGISTRY, InheritedSettings.SCHEMAS));

  private final List<String> from =
      required("from", SettingTypes.TOPIC.oneOrMore(), "The topic to read, or a list of them.");
  private final StartAt startAt = withDefault(StartAt.SETTING);
  private final Optional<FieldSelector> key =
      optional(
          "key",
          SettingTypes.SELECTOR,
          "Where the key is in a value. The record's own key serves where this finds nothing.");
  private final Setting<ConfigNode> stepsNode =
      declare(
          Setting.required("steps", StepsReader.TYPE, "What is done with each record, in order."));
  private final String to = required("to", SettingTypes.TOPIC, "The topic for the results.");
  private final Optional<String> aside =
      optional(
          "aside",
          SettingTypes.TOPIC,
          "The topic for what a rule sets aside. Default: <to>.aside.");
  private final Optional<String> dead =
      optional(
          "dead",
          SettingTypes.TOPIC,
          "The topic for what cannot be understood. Default: <to>.dead.");
  private final Optional<Integer> partitions =
      optional(
          "partitions",
          SettingTypes.wholeNumber(1, 10_000),
          "For the topics that Lull creates. Default: as many as the existing inputs have, else 6.");
  private final ValueFormats.In format =
      withDefault(
          "format",
          SettingTypes.choice(ValueFormats.In.class),
          "json",
          "How the values of 'from' are encoded.");
  private final ValueFormats.Out outputFormat =
      withDefault(
          "outputFormat",
          SettingTypes.choice(ValueFormats.Out.class),
          "json",
          "How the values of 'to' are encoded.");
  private final Setting<ConfigNode> messageSchemaNode =
      deferred(
          "messageSchema",
          SettingTypes.TEXT.deferred(),
          "An .avsc file that types the messages in Avro output, in place of JSON text.");
  private final boolean repartition =
      withDefault(
          "repartition",
          SettingTypes.FLAG,
          "false",
          "Bring each key's records together, whichever partitions they were written to.");
  private final long repeatsWithin =
      withDefault(
          "repeatsWithin",
          SettingTypes.DURATION,
          "24h",
          "How long a repeat from the gateway, a collector or a worker is known as one.");
  private final Optional<Boolean> completes =
      optional(
          "completes",
          SettingTypes.FLAG,
          "Whether an output record is the response to its requests. Default: unless the file reads it on.");

  private PipelineReader(SettingValues values) {
    super(values);
  }

  /** Adds the warnings about the pipeline to {@code warnings}. */
  static Pipeline read(
      String name, ConfigNode node, FileContext file, List<ConfigProblem> warnings) {
    return SETTINGS.read(node, values -> new PipelineReader(values).build(name, file, warnings));
  }

  private Pipeline build(String name, FileContext file, List<ConfigProblem> warnings) {
    InheritedSettings own = file.inherited.with(values, file.folder);
    // Read the steps even if 'from' or 'to' is invalid, so that their errors are reported too.
    StepsReader reader =
        new StepsReader(
            requireNonNullElse(from, List.of()),
            requireNonNullElse(to, ""),
            own.limits(),
            file.hasRedis,
            file.kinds);
    List<NamedStep> steps = values.readDeferred(stepsNode, reader::read).orElse(List.of());
    AvroFormats formats =
        new AvroFormats(
            format,
            outputFormat,
            own.registry(),
            own.schemas(),
            values
                .readDeferred(
                    messageSchemaNode,
                    node ->
                        new MessageSchema(
                            InheritedSettings.schema(node, file.folder, own.schemas())))
                .orElse(null));
    if (formats.in() == ValueFormats.In.AVRO
        && own.registry() == null
        && own.schemas().isEmpty()
        && !values.has(InheritedSettings.SCHEMAS)
        && !values.has(InheritedSettings.REGISTRY)) {
      reject("format", "Avro input needs 'schemaRegistry' or 'schemas'");
    }
    stopWithout(from, to);
    Pipeline pipeline =
        new Pipeline(
            file.application,
            name,
            from,
            startAt,
            key.orElse(null),
            steps,
            new Pipeline.Outputs(to, aside.orElse(to + ".aside"), dead.orElse(to + ".dead")),
            partitions.map(OptionalInt::of).orElse(OptionalInt.empty()),
            formats,
            repartition,
            own.limits(),
            new Pipeline.Requests(repeatsWithin, completes, Set.of()));
    checkTopics(pipeline);
    checkMessageSchema(pipeline);
    key.flatMap(key -> KeyPathCheck.whyNothingIsFound(key, formats))
        .ifPresent(
            reason ->
                warnings.add(
                    new ConfigProblem(
                        lineOf("key"),
                        "pipelines." + name + ".key",
                        "this finds nothing, so each record's own key is used: " + reason)));
    return pipeline;
  }

  /** Readers parse the output's schema strictly, so its names and defaults must be valid. */
  private void checkMessageSchema(Pipeline pipeline) {
    MessageSchema messages = AvroFormats.of(pipeline).messageSchema();
    if (has("messageSchema") && pipeline.formats().out() != ValueFormats.Out.AVRO) {
      reject("messageSchema", "this needs 'outputFormat: avro'");
    } else if (messages != null) {
      try {
        OutputSchema.of(pipeline.outputShape(), messages);
      } catch (RuntimeException e) {
        reject(
            "messageSchema",
            "it makes no valid schema for the output: "
                + SafeText.oneLine(String.valueOf(e.getMessage()), 200));
      }
    }
  }

  /**
   * Checks that each topic has only one role. Otherwise a consumer could not tell what a record is.
   */
  private void checkTopics(Pipeline pipeline) {
    Map<String, String> roles = new HashMap<>();
    record Use(String topic, String role, String setting) {}
    List<Use> uses = new ArrayList<>();
    pipeline.from().forEach(topic -> uses.add(new Use(topic, "an input", "from")));
    uses.add(new Use(pipeline.outputs().to(), "the output", "to"));
    uses.add(new Use(pipeline.outputs().aside(), "the aside topic", "aside"));
    uses.add(new Use(pipeline.outputs().dead(), "the dead topic", "dead"));
    for (NamedStep step : pipeline.steps()) {
      step.config()
          .resultsTopic()
          .ifPresent(
              topic -> uses.add(new Use(topic, "the results topic of " + step.address(), "steps")));
      step.config()
          .outputTopics()
          .forEach(topic -> uses.add(new Use(topic, "written by " + step.address(), "steps")));
    }
    for (Use use : uses) {
      String earlier = roles.putIfAbsent(use.topic, use.role);
      if (earlier != null) {
        reject(
            use.setting,
            use.topic
                + (earlier.equals(use.role)
                    ? " is listed twice"
                    : " cannot be both " + earlier + " and " + use.role));
      } else if (use.topic.length() > SettingTypes.MAX_TOPIC_LENGTH) {
        reject(
            "to",
            "the name of "
                + use.role
                + " would be longer than "
                + SettingTypes.MAX_TOPIC_LENGTH
                + " characters");
      }
    }
  }
}
