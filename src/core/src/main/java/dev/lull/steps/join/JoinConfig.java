package dev.lull.steps.join;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.json.FieldPath;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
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
public final class JoinConfig implements StepConfig {
  private static final Setting<String> RESULTS =
      required("results", SettingTypes.TOPIC, "The topic of the results.");
  private static final Setting<FieldPath> FIELD =
      withDefault("field", SettingTypes.PATH, "promises", "Where a request lists its promise ids.");
  private static final Setting<JoinMode> MODE =
      withDefault(
          "mode",
          SettingTypes.choice(JoinMode.Named.class)
              .<JoinMode>map(named -> named)
              .or(
                  SettingTypes::isNumeric,
                  SettingTypes.wholeNumber(1, 1_000_000).map(JoinMode.AtLeast::new)),
          "all",
          "What a request waits for: all, allSettled, any, race, or a number of fulfilled promises.");
  private static final Setting<Long> TIMEOUT =
      withDefault("timeout", SettingTypes.DURATION, "30s", "Counted from the request.");
  private static final Setting<List<String>> COLLECT =
      optional(
          "collect",
          SettingTypes.TEXT.oneOrMore(),
          "Fields of the values to gather into arrays, one entry a promise.");
  private static final Setting<Boolean> VALUES =
      withDefault(
          "values",
          SettingTypes.FLAG,
          "false",
          "Also list every value as it came, in join.values.");
  private static final Setting<FieldPath> INTO =
      optional(
          "into",
          SettingTypes.PATH.where(path -> !path.hasIndex(), "a path without indexes"),
          "Where the values are merged. Default: the root.");
  private static final Setting<Long> REMEMBER =
      withDefault(
          "remember",
          SettingTypes.DURATION,
          "10m",
          "How long an early result waits, and a closed request is known.");

  public static final StepKind KIND =
      new StepKind(
          "join",
          "Waits for the results of a request's promises, and merges them into it.",
          new ConfigSection(
              RESULTS, FIELD, MODE, TIMEOUT, OnTimeout.SETTING, COLLECT, VALUES, INTO, REMEMBER),
          JoinConfig::new);

  final FieldPath field;
  final JoinMode mode;
  final long timeout;
  final OnTimeout onTimeout;
  final Set<String> collect;
  final boolean listsValues;
  final @Nullable FieldPath into;
  final long remember;

  /** Whether its requests wait for answers to work that this pipeline wrote out. */
  final boolean awaitsOwnTasks;

  private final String results;

  private JoinConfig(SettingValues values, PipelineContext context) {
    field = values.get(FIELD);
    mode = values.get(MODE);
    timeout = values.get(TIMEOUT);
    onTimeout = values.get(OnTimeout.SETTING);
    collect = new LinkedHashSet<>(values.find(COLLECT).orElse(List.of()));
    listsValues = values.get(VALUES);
    into = values.find(INTO).orElse(null);
    remember = values.get(REMEMBER);
    awaitsOwnTasks = context.earlier().stream().anyMatch(StepConfig::writesTasks);
    if (mode instanceof JoinMode.AtLeast min && min.count() > context.limits().parts()) {
      values.reject(
          MODE,
          "no request has more promises than limits.parts (" + context.limits().parts() + ")");
    }
    results = values.get(RESULTS);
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
