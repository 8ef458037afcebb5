package dev.lull.steps.assemble;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.LongNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.setting.NameSuggestions;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.api.step.Limits;
import dev.lull.api.step.Message;
import dev.lull.api.step.OnTimeout;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepContext;
import dev.lull.api.step.StepKind;
import dev.lull.api.step.StepKind.PipelineContext;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The settings of {@code assemble}, and how they read a part. */
public final class AssembleConfig extends Settings implements StepConfig {
  enum OnConflict {
    LAST,
    FIRST
  }

  /** A fixed size, or {@link OpenArray#UNKNOWN} and the path from which the size is read. */
  private record Size(int fixed, @Nullable FieldPath path) {}

  private static final List<FieldPath> DEFAULT_DATA_PATHS =
      Stream.of("meta.arrayData", "payload")
          .map(path -> FieldPath.parse(path).orElseThrow())
          .toList();

  public static final StepKind KIND =
      new StepKind(
          "assemble",
          "Puts parts that arrive in any order back into an array.",
          AssembleConfig::new);

  private final Size size =
      required(
          "size",
          SettingTypes.PATH
              .map(path -> new Size(OpenArray.UNKNOWN, path))
              .or(
                  SettingTypes::isNumeric,
                  SettingTypes.wholeNumber(1, 1_000_000).map(fixed -> new Size(fixed, null))),
          "How many parts an array has: a number, or a path read from the parts.");
  private final FieldPath position =
      withDefault(
          "position",
          SettingTypes.PATH,
          "meta.arrayPosition",
          "Where a part's position is, counted from 0.");
  private final @Nullable Map<String, Integer> positions =
      nullable(
          "positions",
          SettingTypes.wholeNumber(0, 999_999).byName(),
          "Instead of position: a fixed position for each input topic.");
  private final List<FieldPath> data =
      optional(
              "data",
              SettingTypes.PATH,
              "Where a part's data is. Default: meta.arrayData, else payload.")
          .map(List::of)
          .orElse(DEFAULT_DATA_PATHS);
  private final @Nullable FieldSelector group =
      nullable("group", SettingTypes.SELECTOR, "Tells apart the arrays of one key.");
  final long timeout =
      withDefault("timeout", SettingTypes.DURATION, "5s", "Counted from the first part.");
  final OnTimeout onTimeout = withDefault(OnTimeout.SETTING);
  final OnConflict onConflict =
      withDefault(
          "onConflict",
          SettingTypes.choice(OnConflict.class),
          "last",
          "Which of two parts for one position is kept.");
  private final long remember =
      withDefault(
          "remember",
          SettingTypes.DURATION,
          "10m",
          "How long parts of a closed group are known to be late.");

  private final Limits limits;

  private AssembleConfig(SettingValues values, PipelineContext context) {
    super(values);
    stopWithout(size);
    limits = context.limits();
    if (size.fixed > limits.parts()) {
      reject("size", "expected at most limits.parts (" + limits.parts() + "), found " + size.fixed);
    }
    if (positions != null) {
      checkPositions(positions, context.from());
    }
  }

  private void checkPositions(Map<String, Integer> byTopic, List<String> from) {
    if (has("position")) {
      reject("positions", "give either 'position' or 'positions', not both");
    }
    int end = size.fixed == OpenArray.UNKNOWN ? limits.parts() : size.fixed;
    byTopic.forEach(
        (topic, place) -> {
          if (!from.contains(topic)) {
            reject(
                "positions",
                SafeText.quote(topic) + " is not in 'from'; " + NameSuggestions.hint(topic, from));
          } else if (place >= end) {
            reject(
                "positions",
                "expected a position below " + end + " for " + topic + ", found " + place);
          }
        });
    from.stream()
        .filter(topic -> !byTopic.containsKey(topic))
        .forEach(topic -> reject("positions", "the input topic " + topic + " has no position"));
    if (Set.copyOf(byTopic.values()).size() < size.fixed) {
      reject("positions", "these positions can never fill an array of " + size.fixed);
    }
  }

  @Override
  public Step start(StepContext context) {
    return new Assemble(this, context);
  }

  @Override
  public OptionalLong seenIdRetention() {
    return group == null ? OptionalLong.empty() : OptionalLong.of(remember);
  }

  @Override
  public OutputShape outputShape(OutputShape incoming) {
    return OutputShape.ASSEMBLY;
  }

  /** The part's group, or an empty string without the {@code group} setting. */
  String groupOf(Message part) throws InvalidRecordException {
    if (group == null) {
      return "";
    }
    String found = group.select(part.value());
    if (found == null) {
      throw new InvalidRecordException(
          Code.MISSING_FIELD, "expected a group at '" + group + "', found none");
    }
    limits.checkKey("the group", found);
    return found;
  }

  /** The size that the part gives, or {@link OpenArray#UNKNOWN}. */
  int sizeIn(Message part) throws InvalidRecordException {
    JsonNode found = size.path == null ? null : size.path.findTree(part.value());
    return found == null
        ? size.fixed
        : requireInteger(found, () -> "a size at '" + size.path + "'", 1, limits.parts());
  }

  int positionOf(Message part, int knownSize) throws InvalidRecordException {
    int last = (knownSize == OpenArray.UNKNOWN ? limits.parts() : knownSize) - 1;
    if (positions == null) {
      return requireInteger(
          position.findTree(part.value()), () -> "a position at '" + position + "'", 0, last);
    }
    Integer fixed = positions.get(part.origin().topic());
    return requireInteger(
        fixed == null ? null : LongNode.valueOf(fixed),
        () -> "the position of " + part.origin().topic(),
        0,
        last);
  }

  Json dataOf(Message part) {
    for (FieldPath path : data) {
      Json found = path.find(part.value());
      if (found != null) {
        return found;
      }
    }
    return Json.of(NullNode.instance);
  }

  private static int requireInteger(
      @Nullable JsonNode node, Supplier<String> what, int min, int max)
      throws InvalidRecordException {
    return (int)
        JsonScalars.wholeNumber(node, min, max)
            .orElseThrow(
                () ->
                    new InvalidRecordException(
                        node == null ? Code.MISSING_FIELD : Code.INVALID_FIELD,
                        "expected "
                            + what.get()
                            + " as a whole number from "
                            + min
                            + " to "
                            + max
                            + ", found "
                            + JsonScalars.describe(node)));
  }
}
