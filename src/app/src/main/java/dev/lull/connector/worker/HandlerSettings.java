package dev.lull.connector.worker;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.connector.ConfigContext;
import dev.lull.connector.worker.handler.ChatHandlerConfig;
import dev.lull.connector.worker.handler.Handler;
import dev.lull.connector.worker.handler.HttpHandlerConfig;
import dev.lull.connector.worker.handler.ProcessHandlerConfig;
import dev.lull.connector.worker.handler.send.SendHandlerConfig;
import java.util.List;
import java.util.function.BiFunction;

/** The settings that name a handler, of which a worker and its {@code fallback} each have one. */
final class HandlerSettings extends Settings {
  /** One kind of handler: its setting, and how that is read. */
  private record Kind(
      Setting<ConfigNode> setting, BiFunction<ConfigNode, ConfigContext, Handler.Config> reader) {
    static Kind of(
        String name,
        String description,
        ConfigSection section,
        BiFunction<SettingValues, ConfigContext, Handler.Config> constructor) {
      return new Kind(
          Setting.optional(name, section.deferred(), description),
          (node, context) -> section.read(node, own -> constructor.apply(own, context)));
    }
  }

  private static final List<Kind> KINDS =
      List.of(
          Kind.of(
              "http",
              "Posts each record to an endpoint.",
              HttpHandlerConfig.SETTINGS,
              (own, context) -> new HttpHandlerConfig(own, context.limits())),
          Kind.of(
              "chat",
              "Asks a model through a chat completions API.",
              ChatHandlerConfig.SETTINGS,
              (own, context) -> new ChatHandlerConfig(own, context.limits())),
          Kind.of(
              "send",
              "Delivers each reply through a chat provider.",
              SendHandlerConfig.SETTINGS,
              SendHandlerConfig::new),
          new Kind(
              Setting.optional(
                  "exec",
                  SettingTypes.TEXT
                      .oneOrMore()
                      .deferred()
                      .or(
                          ConfigNode.Mapping.class::isInstance,
                          ProcessHandlerConfig.EXEC.deferred()),
                  "Gives each record to a process that speaks JSON Lines."),
              ProcessHandlerConfig::exec),
          Kind.of(
              "script",
              "Runs JavaScript written for a Node-RED function node.",
              ProcessHandlerConfig.SCRIPT,
              ProcessHandlerConfig::script));

  static final ConfigSection SETTINGS = ConfigSection.of(HandlerSettings::new);

  HandlerSettings(SettingValues values) {
    super(values);
    KINDS.forEach(kind -> declare(kind.setting));
  }

  Handler.Config read(ConfigContext context) {
    if (KINDS.stream().map(Kind::setting).filter(values::has).count() != 1) {
      List<String> names = KINDS.stream().map(kind -> "'" + kind.setting.name() + "'").toList();
      int last = names.size() - 1;
      reject(
          "give one of " + String.join(", ", names.subList(0, last)) + " and " + names.get(last));
    }
    return KINDS.stream()
        .flatMap(
            kind ->
                values
                    .readDeferred(kind.setting, node -> kind.reader.apply(node, context))
                    .stream())
        .findFirst()
        .orElseThrow(Settings::stop);
  }
}
