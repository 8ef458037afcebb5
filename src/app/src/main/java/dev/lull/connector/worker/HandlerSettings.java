package dev.lull.connector.worker;

import static dev.lull.api.setting.Setting.optional;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.connector.ConfigContext;
import dev.lull.connector.worker.handler.ChatHandlerConfig;
import dev.lull.connector.worker.handler.Handler;
import dev.lull.connector.worker.handler.HttpHandlerConfig;
import dev.lull.connector.worker.handler.ProcessHandlerConfig;
import dev.lull.connector.worker.handler.send.SendHandlerConfig;
import java.util.List;
import java.util.function.BiFunction;

/** The settings that name a handler, of which a worker and its {@code fallback} each have one. */
final class HandlerSettings {
  /** One kind of handler: its setting, and how that is read. */
  private record Kind(
      Setting<ConfigNode> setting, BiFunction<ConfigNode, ConfigContext, Handler.Config> reader) {}

  private static final List<Kind> KINDS =
      List.of(
          new Kind(
              optional(
                  "http",
                  HttpHandlerConfig.SETTINGS.deferred(),
                  "Posts each record to an endpoint."),
              (node, context) ->
                  HttpHandlerConfig.SETTINGS.read(
                      node, own -> new HttpHandlerConfig(own, context.limits()))),
          new Kind(
              optional(
                  "chat",
                  ChatHandlerConfig.SETTINGS.deferred(),
                  "Asks a model through a chat completions API."),
              (node, context) ->
                  ChatHandlerConfig.SETTINGS.read(
                      node, own -> new ChatHandlerConfig(own, context.limits()))),
          new Kind(
              optional(
                  "send",
                  SendHandlerConfig.SETTINGS.deferred(),
                  "Delivers each reply through a chat provider."),
              (node, context) ->
                  SendHandlerConfig.SETTINGS.read(
                      node, own -> new SendHandlerConfig(own, context))),
          new Kind(
              optional(
                  "exec",
                  SettingTypes.TEXT
                      .oneOrMore()
                      .deferred()
                      .or(
                          ConfigNode.Mapping.class::isInstance,
                          ProcessHandlerConfig.EXEC.deferred()),
                  "Gives each record to a process that speaks JSON Lines."),
              ProcessHandlerConfig::exec),
          new Kind(
              optional(
                  "script",
                  ProcessHandlerConfig.SCRIPT.deferred(),
                  "Runs JavaScript written for a Node-RED function node."),
              (node, context) ->
                  ProcessHandlerConfig.SCRIPT.read(
                      node, own -> ProcessHandlerConfig.script(own, context))));

  static final List<Setting<?>> ALL = KINDS.stream().<Setting<?>>map(Kind::setting).toList();

  private HandlerSettings() {}

  static Handler.Config read(SettingValues values, ConfigContext context) {
    if (ALL.stream().filter(values::has).count() != 1) {
      List<String> names = ALL.stream().map(setting -> "'" + setting.name() + "'").toList();
      int last = names.size() - 1;
      values.reject(
          "give one of " + String.join(", ", names.subList(0, last)) + " and " + names.get(last));
    }
    return KINDS.stream()
        .flatMap(
            kind ->
                values
                    .readDeferred(kind.setting, node -> kind.reader.apply(node, context))
                    .stream())
        .findFirst()
        .orElseThrow(() -> new InvalidConfigException(List.of()));
  }
}
