package dev.lull.app.config;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblems;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.NameSuggestions;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.step.Limits;
import dev.lull.api.step.StepKind;
import dev.lull.api.step.StepKind.PipelineContext;
import dev.lull.engine.NamedStep;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Reads a pipeline's list of steps. Each step is validated against the steps before it. */
final class StepsReader {
  static final SettingType<ConfigNode> TYPE =
      new SettingType<>(() -> schema(StepKinds.ALL), node -> node);

  private final List<String> from;
  private final String to;
  private final Limits limits;
  private final boolean hasRedis;
  private final List<StepKind> kinds;
  private final List<NamedStep> steps = new ArrayList<>();

  StepsReader(List<String> from, String to, Limits limits, boolean hasRedis, List<StepKind> kinds) {
    this.kinds = kinds;
    this.hasRedis = hasRedis;
    this.from = from;
    this.to = to;
    this.limits = limits;
  }

  List<NamedStep> read(ConfigNode list) {
    return new SettingType<>(TYPE.schema(), this::step).list().read(list);
  }

  private NamedStep step(ConfigNode node) {
    if (!(node instanceof ConfigNode.Mapping mapping) || mapping.entries().size() != 1) {
      String hint =
          node instanceof ConfigNode.Mapping several && several.entries().size() > 1
              ? " (indent a step's settings under its kind)"
              : "";
      throw InvalidConfigException.expected(
          "one step, such as 'debounce: {silence: 10s}'" + hint, node);
    }
    ConfigNode.Entry entry = mapping.entries().get(0);
    List<String> names = kinds.stream().map(StepKind::name).toList();
    StepKind kind =
        StepKinds.named(entry.name(), kinds)
            .orElseThrow(
                () ->
                    new InvalidConfigException(
                        entry.line(),
                        "unknown step "
                            + SafeText.quote(entry.name())
                            + "; "
                            + NameSuggestions.hint(entry.name(), names)));
    ConfigProblems problems = new ConfigProblems();
    Optional<NamedStep> step =
        problems.attempt(
            kind.name(),
            () -> NamedStep.read(kind, expandShorthand(kind, entry.value()), context(), steps));
    step.ifPresent(steps::add);
    problems.throwIfAny();
    return step.orElseThrow();
  }

  private PipelineContext context() {
    return new PipelineContext(
        from, to, limits, hasRedis, steps.stream().map(NamedStep::config).toList());
  }

  /** Expands a shorthand such as {@code map: EXPRESSION} into a mapping of settings. */
  static ConfigNode expandShorthand(StepKind kind, ConfigNode given) {
    Setting<?> shorthand = kind.shorthand();
    if (shorthand == null) {
      return given;
    }
    if (given instanceof ConfigNode.Mapping mapping) {
      if (mapping.entries().stream()
          .noneMatch(entry -> kind.settings().and(NamedStep.NAME).names().contains(entry.name()))) {
        throw InvalidConfigException.expected(
            "an expression as text (put one that starts with '{' in quotes, or after '|')", given);
      }
      return given;
    }
    return new ConfigNode.Mapping(
        given.line(), List.of(new ConfigNode.Entry(given.line(), shorthand.name(), given)));
  }

  static ObjectNode schema(List<StepKind> kinds) {
    ObjectNode step =
        JsonSchemas.of("object")
            .put("minProperties", 1)
            .put("maxProperties", 1)
            .put("additionalProperties", false);
    for (StepKind kind : kinds) {
      ObjectNode settings = kind.settings().and(NamedStep.NAME).schema();
      Setting<?> shorthand = kind.shorthand();
      ObjectNode described = Json.object().put("description", kind.description());
      described.setAll(
          shorthand == null
              ? settings
              : JsonSchemas.anyOf(shorthand.type().schema().get(), settings));
      step.withObjectProperty("properties").set(kind.name(), described);
    }
    return JsonSchemas.of("array").set("items", step);
  }
}
