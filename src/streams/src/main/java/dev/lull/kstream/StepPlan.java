package dev.lull.kstream;

import static java.util.Objects.requireNonNull;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.step.ChatStepConfig;
import dev.lull.api.step.Limits;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepKind;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import dev.lull.engine.StartAt;
import dev.lull.engine.ValueFormats;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.common.serialization.Serde;

/** The validated steps of a chain, with the types that pass between them. */
record StepPlan<K, V>(
    String name,
    KeyCodec<K> keys,
    SerdeCodec<V> values,
    List<StepPlan.Planned<?>> steps,
    List<ResultInput<K, ?>> results,
    List<TaskStream<K, ?>> tasks,
    boolean repartition,
    Map<String, String> changelogSettings) {
  /** A step, what it takes from each value, and the stages before and after it. */
  record Planned<T>(NamedStep step, List<Envelope.Field<T>> fields, Stage<T> from, Stage<?> to) {}

  static <K, V> StepPlan<K, V> start(String name, Serde<K> keySerde, Serde<V> valueSerde) {
    try {
      SettingTypes.NAME.read(new ConfigNode.Scalar(0, requireNonNull(name, "name"), name));
    } catch (InvalidConfigException e) {
      throw refusal("name", e);
    }
    return new StepPlan<>(
        name,
        new KeyCodec<>(requireNonNull(keySerde, "the key serde is null")),
        new SerdeCodec<>("input", valueSerde),
        List.of(),
        List.of(),
        List.of(),
        false,
        Map.of());
  }

  <T> StepPlan<K, V> with(Stage<T> from, StepSettings<T> settings, Stage<?> to) {
    List<NamedStep> earlier = steps.stream().map(Planned::step).toList();
    StepKind.PipelineContext context =
        new StepKind.PipelineContext(
            List.of(),
            ResultStream.OUTPUT.topic,
            Limits.DEFAULT,
            false,
            earlier.stream().map(NamedStep::config).toList());
    try {
      NamedStep step = NamedStep.read(settings.kind(), settings.toMapping(), context, earlier);
      return new StepPlan<>(
          name,
          keys,
          values,
          plus(steps, new Planned<>(step, settings.fields(), from, to)),
          results,
          tasks,
          repartition,
          changelogSettings);
    } catch (InvalidConfigException e) {
      throw refusal(name + "." + settings.kind().name(), e);
    }
  }

  StepPlan<K, V> with(ResultInput<K, ?> input) {
    return new StepPlan<>(
        name, keys, values, steps, plus(results, input), tasks, repartition, changelogSettings);
  }

  StepPlan<K, V> with(TaskStream<K, ?> stream) {
    return new StepPlan<>(
        name, keys, values, steps, results, plus(tasks, stream), repartition, changelogSettings);
  }

  StepPlan<K, V> repartitioned() {
    return new StepPlan<>(name, keys, values, steps, results, tasks, true, changelogSettings);
  }

  StepPlan<K, V> withChangelogSettings(Map<String, String> settings) {
    return new StepPlan<>(
        name, keys, values, steps, results, tasks, repartition, Map.copyOf(settings));
  }

  boolean holdsTurns() {
    return steps.stream().anyMatch(each -> ChatStepConfig.isTurnHolder(each.step.config()));
  }

  Stage<V> input() {
    return new Stage<>(0, values);
  }

  /** The envelope with the fields of all the stage's steps. */
  @SuppressWarnings("unchecked") // a stage's number determines its type
  <T> Envelope<T> envelopeOf(Stage<T> stage) {
    return new Envelope<>(
        stage.tag(),
        steps.stream()
            .filter(each -> each.from.number() == stage.number())
            .flatMap(each -> ((Planned<T>) each).fields.stream())
            .toList());
  }

  Pipeline pipeline(String application, SerdeTopics topics, boolean hasRouter) {
    return new Pipeline(
        application,
        name,
        List.of("input"),
        StartAt.EARLIEST,
        null,
        engineSteps(topics),
        new Pipeline.Outputs(
            ResultStream.OUTPUT.topic, ResultStream.ASIDE.topic, ResultStream.DEAD.topic),
        OptionalInt.empty(),
        ValueFormats.JSON,
        hasRouter,
        Limits.DEFAULT,
        new Pipeline.Requests(0, Optional.empty(), Set.of()));
  }

  /** The steps for the engine. A stage after the first starts with a step that wraps its values. */
  private List<NamedStep> engineSteps(SerdeTopics topics) {
    List<NamedStep> all = new ArrayList<>();
    int stage = 0;
    for (Planned<?> each : steps) {
      if (each.from.number() != stage) {
        stage = each.from.number();
        // It has the next step's name, so that a dead record names a step that the user knows.
        all.add(
            new NamedStep(
                "wrap", each.step.name(), each.step.occurrence(), wrapping(each.from, topics)));
      }
      all.add(each.step);
    }
    return all;
  }

  private <T> StepConfig wrapping(Stage<T> stage, SerdeTopics topics) {
    return new WrapStep<>(stage, envelopeOf(stage), topics);
  }

  private static <T> List<T> plus(List<T> list, T last) {
    return Stream.concat(list.stream(), Stream.of(last)).toList();
  }

  private static IllegalArgumentException refusal(String where, InvalidConfigException e) {
    return new IllegalArgumentException(
        e.problems().stream()
            .map(
                problem ->
                    where
                        + (problem.path().isEmpty() ? "" : "." + problem.path())
                        + ": "
                        + problem.message())
            .distinct()
            .collect(Collectors.joining("\n")));
  }
}
