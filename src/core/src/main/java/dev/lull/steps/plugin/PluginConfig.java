package dev.lull.steps.plugin;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.plugin.KeyedStep;
import dev.lull.api.plugin.PluginSetting;
import dev.lull.api.plugin.StepPlugin;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepContext;
import dev.lull.api.step.StepKind;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A plugin's step with its validated settings. */
public final class PluginConfig implements StepConfig {
  private static final Map<Class<?>, SettingType<?>> TYPES =
      Map.of(
          String.class, SettingTypes.TEXT,
          Boolean.class, SettingTypes.FLAG,
          Integer.class, SettingTypes.wholeNumber(Integer.MIN_VALUE, Integer.MAX_VALUE),
          Duration.class, SettingTypes.DURATION.map(Duration::ofMillis),
          Double.class,
              SettingType.scalar(
                  "a number",
                  () -> JsonSchemas.of("number", "string"),
                  text ->
                      Optional.ofNullable(JsonScalars.number(TextNode.valueOf(text)))
                          .map(BigDecimal::doubleValue)
                          .filter(Double::isFinite)));

  private final StepPlugin plugin;
  private final Map<String, Object> values = new HashMap<>();

  private PluginConfig(StepPlugin plugin, List<Setting<?>> settings, SettingValues file) {
    this.plugin = plugin;
    settings.forEach(setting -> values.put(setting.name(), file.get(setting)));
    try {
      create();
    } catch (IllegalArgumentException wrong) {
      file.reject(SafeText.oneLine(String.valueOf(wrong.getMessage()), 300));
    } catch (Exception | LinkageError | AssertionError | StackOverflowError thrown) {
      file.reject("the plugin cannot create the step: " + PluginFailures.describe(thrown));
    }
  }

  /**
   * Reads what the plugin declares. A wrong declaration is an {@link InvalidConfigException} for
   * this line of the file, and what the plugin itself throws is passed on.
   */
  public static StepKind kindOf(StepPlugin plugin, int line) {
    String kind =
        read(
            SettingTypes.NAME,
            requireNonNull(plugin.kind(), "kind() returned null"),
            "its kind",
            line);
    Map<String, Setting<?>> byName = new LinkedHashMap<>();
    for (PluginSetting<?> declared : plugin.settings()) {
      String name = read(SettingTypes.NAME, declared.name(), "a setting of " + kind, line);
      SettingType<?> type = requireNonNull(TYPES.get(declared.type()));
      String fallback = declared.defaultValue().orElse(null);
      if (fallback != null) {
        read(type, fallback, "the default of " + kind + "." + name, line);
      }
      Setting<?> setting =
          new Setting<>(name, type, fallback == null, fallback, declared.description());
      if (name.equals("name") || byName.put(name, setting) != null) {
        throw new InvalidConfigException(line, kind + " already has a setting '" + name + "'");
      }
    }
    List<Setting<?>> settings = List.copyOf(byName.values());
    return new StepKind(
        kind,
        requireNonNull(plugin.description(), "description() returned null"),
        new ConfigSection().and(settings),
        (values, context) -> new PluginConfig(plugin, settings, values));
  }

  private static <T> T read(SettingType<T> type, String text, String what, int line) {
    try {
      return type.read(new ConfigNode.Scalar(line, text, text));
    } catch (InvalidConfigException wrong) {
      throw new InvalidConfigException(line, what + ": " + wrong.problems().get(0).message());
    }
  }

  @Override
  public Step start(StepContext context) {
    KeyedStep step;
    try {
      step = create();
    } catch (Exception | LinkageError | AssertionError | StackOverflowError thrown) {
      throw FatalException.failed(
          "the plugin cannot create the step '"
              + context.name()
              + "': "
              + PluginFailures.describe(thrown));
    }
    return new PluginStep(step, context);
  }

  @Override
  public OutputShape outputShape(OutputShape incoming) {
    return OutputShape.VALUE;
  }

  private KeyedStep create() {
    KeyedStep step =
        plugin.create(
            new PluginSetting.Values() {
              @Override
              public <T> T get(PluginSetting<T> setting) {
                Object value = values.get(setting.name());
                if (value == null) {
                  throw new IllegalStateException(
                      "settings() does not list the setting '" + setting.name() + "'");
                }
                return setting.type().cast(value);
              }
            });
    return requireNonNull(step, "create() returned null");
  }
}
