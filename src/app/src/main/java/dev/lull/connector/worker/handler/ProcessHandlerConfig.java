package dev.lull.connector.worker.handler;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.JsonSchemas;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.Limits;
import dev.lull.connector.ConfigContext;
import dev.lull.infra.files.TextFiles;
import io.micrometer.core.instrument.MeterRegistry;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The settings of the {@code exec} and {@code script} handlers. {@code toString} reveals no secret.
 */
public final class ProcessHandlerConfig implements Handler.Config {
  private static final Setting<List<String>> COMMAND =
      required(
          "command",
          SettingTypes.TEXT.oneOrMore(),
          "The program and its arguments. No shell reads them.");
  private static final Setting<Long> TIMEOUT =
      withDefault(
          "timeout",
          SettingTypes.DURATION,
          "30s",
          "A process that takes longer over a record is killed.");
  private static final Setting<Map<String, String>> ENV =
      optional("env", SettingTypes.TEXT.byName(), "Added to the environment that Lull has.");
  private static final Setting<List<String>> OUTPUTS =
      optional(
          "outputs",
          SettingTypes.TOPIC.oneOrMore().where(topics -> topics.size() <= 10, "one to ten topics"),
          "The topics for the messages that it sends.");

  /**
   * JavaScript source. <code>${name}</code> is left for JavaScript to interpret. Lull substitutes
   * only a value that consists of a single <code>${file:PATH}</code>.
   */
  private static final SettingType<String> CODE =
      new SettingType<>(
          () -> JsonSchemas.of("string"),
          node ->
              node instanceof ConfigNode.Written text
                      && !text.written().strip().matches("\\$\\{file:[^}]+}")
                  ? text.written()
                  : SettingTypes.TEXT.read(node));

  private static final Setting<String> ON_START =
      optional("onStart", CODE, "Runs when a process starts. The others see its variables.");
  private static final Setting<String> ON_MESSAGE =
      required("onMessage", CODE, "Runs for each record, which is 'msg'.");
  private static final Setting<String> ON_CLOSE =
      optional("onClose", CODE, "Runs when Lull stops.");
  private static final Setting<String> NODE =
      withDefault("node", SettingTypes.TEXT, "node", "The Node.js program.");

  public static final ConfigSection EXEC = new ConfigSection(COMMAND, TIMEOUT, ENV, OUTPUTS);
  public static final ConfigSection SCRIPT =
      new ConfigSection(ON_START, ON_MESSAGE, ON_CLOSE, OUTPUTS, TIMEOUT, ENV, NODE);

  final List<String> command;
  final Map<String, String> environment;
  final Path folder;
  final Limits limits;

  /**
   * The script, which is sent as the first line to each process. The process replies when it is
   * ready. Null for {@code exec}.
   */
  final @Nullable Json script;

  private final long timeout;
  private final List<String> outputs;

  private ProcessHandlerConfig(
      List<String> command, @Nullable Json script, SettingValues values, ConfigContext context) {
    this.command = command;
    this.script = script;
    this.environment = values.find(ENV).orElse(Map.of());
    this.folder = context.folder().toAbsolutePath();
    this.limits = context.limits();
    this.timeout = values.get(TIMEOUT);
    this.outputs = values.find(OUTPUTS).orElse(List.of());
  }

  /** {@code node} is either the command itself or a mapping with a {@code command} setting. */
  public static ProcessHandlerConfig exec(ConfigNode node, ConfigContext context) {
    ConfigNode settings =
        node instanceof ConfigNode.Mapping
            ? node
            : new ConfigNode.Mapping(
                node.line(), List.of(new ConfigNode.Entry(node.line(), COMMAND.name(), node)));
    return EXEC.read(
        settings, values -> new ProcessHandlerConfig(values.get(COMMAND), null, values, context));
  }

  public static ProcessHandlerConfig script(SettingValues values, ConfigContext context) {
    ObjectNode script = Json.object().put("outputs", values.find(OUTPUTS).orElse(List.of()).size());
    script
        .put("onMessage", values.get(ON_MESSAGE))
        .put("onStart", values.find(ON_START).orElse(""))
        .put("onClose", values.find(ON_CLOSE).orElse(""));
    List<String> command =
        List.of(
            values.get(NODE),
            "--eval",
            TextFiles.resource(ProcessHandlerConfig.class, "harness.js"));
    return new ProcessHandlerConfig(command, Json.of(script), values, context);
  }

  @Override
  public List<String> endpoints() {
    return List.of(script == null ? "exec" : "script");
  }

  @Override
  public long timeout() {
    return timeout;
  }

  @Override
  public int defaultConcurrency() {
    return script == null ? 4 : 1;
  }

  @Override
  public List<String> outputs() {
    return outputs;
  }

  @Override
  public Handler start(String worker, Handler.OutputSink sink, MeterRegistry meters)
      throws InterruptedException {
    return ProcessPool.start(this, worker, sink);
  }
}
