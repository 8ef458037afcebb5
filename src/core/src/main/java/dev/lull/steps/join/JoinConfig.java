package dev.lull.steps.join;

import dev.lull.api.json.FieldPath;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.api.step.OnTimeout;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepContext;
import dev.lull.api.step.StepKind;
import dev.lull.api.step.StepKind.PipelineContext;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The settings of {@code join}, which waits for the results of a request's promises. */
public final class JoinConfig extends Settings implements StepConfig {
  public static final StepKind KIND =
      new StepKind(
          "join",
          "Waits for the results of a request's promises, and merges them into it.",
          JoinConfig::new);

  private final String results =
      required("results", SettingTypes.TOPIC, "The topic of the results.");
  final FieldPath field =
      withDefault("field", SettingTypes.PATH, "promises", "Where a request lists its promise ids.");
  final JoinMode mode =
      withDefault(
          "mode",
          SettingTypes.choice(JoinMode.Named.class)
              .<JoinMode>map(named -> named)
              .or(
                  SettingTypes::isNumeric,
                  SettingTypes.wholeNumber(1, 1_000_000).map(JoinMode.AtLeast::new)),
          "all",
          "What a request waits for: all, allSettled, any, race, or a number of fulfilled promises.");
  final long timeout =
      withDefault("timeout", SettingTypes.DURATION, "30s", "Counted from the request.");
  final OnTimeout onTimeout = withDefault(OnTimeout.SETTING);
  final Set<String> collect =
      new LinkedHashSet<>(
          optional(
                  "collect",
                  SettingTypes.TEXT.oneOrMore(),
                  "Fields of the values to gather into arrays, one entry a promise.")
              .orElse(List.of()));
  final boolean listsValues =
      withDefault(
          "values",
          SettingTypes.FLAG,
          "false",
          "Also list every value as it came, in join.values.");
  final @Nullable FieldPath into =
      nullable(
          "into",
          SettingTypes.PATH.where(path -> !path.hasIndex(), "a path without indexes"),
          "Where the values are merged. Default: the root.");
  final long remember =
      withDefault(
          "remember",
          SettingTypes.DURATION,
          "10m",
          "How long an early result waits, and a closed request is known.");

  /** Whether its requests wait for answers to work that this pipeline wrote out. */
  final boolean awaitsOwnTasks;

  private JoinConfig(SettingValues values, PipelineContext context) {
    super(values);
    awaitsOwnTasks = context.earlier().stream().anyMatch(StepConfig::writesTasks);
    if (mode instanceof JoinMode.AtLeast min && min.count() > context.limits().parts()) {
      reject(
          "mode",
          "no request has more promises than limits.parts (" + context.limits().parts() + ")");
    }
    stopWithout(results);
  }

  @Override
  public Step start(StepContext context) {
    return new Join(this, context);
  }

  @Override
  public OptionalLong seenIdRetention() {
    return OptionalLong.of(remember);
  }

  @Override
  public Optional<String> resultsTopic() {
    return Optional.of(results);
  }

  @Override
  public OptionalLong resultsTimeout() {
    return OptionalLong.of(timeout);
  }

  @Override
  public OutputShape outputShape(OutputShape incoming) {
    return OutputShape.VALUE;
  }
}
