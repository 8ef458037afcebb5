package dev.lull.testing;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.lull.api.lock.LockService;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.JsonConfigParser;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.step.Limits;
import dev.lull.api.step.StepKind;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import dev.lull.engine.PipelineListener;
import dev.lull.engine.PipelineRuntime;
import dev.lull.engine.StartAt;
import dev.lull.engine.ValueFormats;
import dev.lull.steps.assemble.AssembleConfig;
import dev.lull.steps.debounce.DebounceConfig;
import dev.lull.steps.dedupe.Dedupe;
import dev.lull.steps.join.JoinConfig;
import dev.lull.steps.limit.LimitConfig;
import dev.lull.steps.lock.LockConfig;
import dev.lull.steps.split.Split;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.snakeyaml.engine.v2.api.Load;
import org.snakeyaml.engine.v2.api.LoadSettings;

/** Pipelines for tests, of the steps that need no expressions. */
public final class TestPipelines {
  private static final List<StepKind> KINDS =
      List.of(
          DebounceConfig.KIND,
          AssembleConfig.KIND,
          JoinConfig.KIND,
          Split.KIND,
          Dedupe.KIND,
          LimitConfig.KIND,
          LockConfig.KIND);

  private TestPipelines() {}

  /**
   * A pipeline from {@code in} to {@code out}. Both arguments are YAML in flow style, and {@code
   * more} may set {@code key}, {@code format}, {@code limits} and {@code repeatsWithin}.
   */
  public static Pipeline pipeline(String steps, String... more) {
    Map<String, ConfigNode> settings = new HashMap<>();
    ((ConfigNode.Mapping) parse("{" + String.join(", ", more) + "}"))
        .entries()
        .forEach(entry -> settings.put(entry.name(), entry.value()));
    Limits limits = take(settings, "limits").map(Limits.DEFAULT::with).orElse(Limits.DEFAULT);
    ValueFormats.In format =
        take(settings, "format")
            .map(SettingTypes.choice(ValueFormats.In.class)::read)
            .orElse(ValueFormats.In.JSON);
    Pipeline pipeline =
        new Pipeline(
            "lull",
            "p",
            List.of("in"),
            StartAt.EARLIEST,
            take(settings, "key").map(SettingTypes.SELECTOR::read).orElse(null),
            steps(steps, limits),
            new Pipeline.Outputs("out", "out.aside", "out.dead"),
            OptionalInt.empty(),
            () -> format,
            false,
            limits,
            new Pipeline.Requests(
                take(settings, "repeatsWithin")
                    .map(SettingTypes.DURATION::read)
                    .orElse(TimeUnit.DAYS.toMillis(1)),
                Optional.empty(),
                Set.of("in")));
    if (!settings.isEmpty()) {
      throw new IllegalArgumentException("only the application reads " + settings.keySet());
    }
    return pipeline;
  }

  public static PipelineRuntime runtime(Pipeline pipeline) {
    return runtime(pipeline, false, LockService.ALWAYS_GRANTED);
  }

  public static PipelineRuntime runtime(
      Pipeline pipeline, boolean releasesStranded, LockService locks) {
    try {
      return new PipelineRuntime(
          pipeline,
          pipeline.formats().reader(pipeline.limits()),
          pipeline.formats().writer(pipeline.outputShape(), pipeline.outputs().to()),
          1 << 20,
          releasesStranded,
          PipelineListener.NONE,
          locks);
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }

  private static List<NamedStep> steps(String yaml, Limits limits) {
    List<NamedStep> steps = new ArrayList<>();
    for (ConfigNode item : ((ConfigNode.Sequence) parse("[" + yaml + "]")).items()) {
      ConfigNode.Entry step = ((ConfigNode.Mapping) item).entries().get(0);
      StepKind kind =
          KINDS.stream()
              .filter(each -> each.name().equals(step.name()))
              .findFirst()
              .orElseThrow(() -> new IllegalArgumentException("core has no step " + step.name()));
      StepKind.PipelineContext context =
          new StepKind.PipelineContext(
              List.of("in"), "out", limits, true, steps.stream().map(NamedStep::config).toList());
      steps.add(NamedStep.read(kind, step.value(), context, steps));
    }
    return steps;
  }

  private static Optional<ConfigNode> take(Map<String, ConfigNode> settings, String name) {
    return Optional.ofNullable(settings.remove(name));
  }

  private static ConfigNode parse(String yaml) {
    Object tree = new Load(LoadSettings.builder().build()).loadFromString(yaml);
    return JsonConfigParser.parse(new ObjectMapper().valueToTree(tree).toString());
  }
}
