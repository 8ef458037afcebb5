package dev.lull.app.config;

import static dev.lull.api.setting.Setting.optional;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingValues;
import dev.lull.connector.ConfigContext;
import dev.lull.connector.ConnectorConfig;
import dev.lull.connector.collector.CollectorConfig;
import dev.lull.connector.gateway.GatewayConfig;
import dev.lull.connector.upload.UploadConfig;
import dev.lull.connector.worker.WorkerConfig;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Reads the connectors of a configuration: workers, collectors, uploads and the gateway. */
final class ConnectorsReader {
  private interface ConfigReader {
    ConnectorConfig read(String name, SettingValues values, ConfigContext context);
  }

  /** One kind of connector, and the top-level setting that lists them by name. */
  private record Kind(Setting<ConfigNode> setting, ConfigSection settings, ConfigReader reader) {
    Kind(String name, String description, ConfigSection settings, ConfigReader reader) {
      this(optional(name, settings.deferred().byName().deferred(), description), settings, reader);
    }
  }

  /** In start order, which is from downstream to upstream. */
  private static final List<Kind> KINDS =
      List.of(
          new Kind(
              "workers",
              "What calls bots, models and scripts, by name.",
              WorkerConfig.SETTINGS,
              WorkerConfig::new),
          new Kind(
              "collectors",
              "What moves Redis lists into topics, by name.",
              CollectorConfig.SETTINGS,
              CollectorConfig::new),
          new Kind(
              "uploads",
              "What moves images into datasets, by name.",
              UploadConfig.SETTINGS,
              UploadConfig::new));

  static final List<Setting<?>> SETTINGS =
      Stream.concat(
              KINDS.stream().<Setting<?>>map(Kind::setting), Stream.of(GatewayConfig.WEBHOOKS))
          .toList();

  private ConnectorsReader() {}

  static List<ConnectorConfig> read(SettingValues file, ConfigContext context) {
    List<ConnectorConfig> connectors = new ArrayList<>();
    for (Kind kind : KINDS) {
      connectors.addAll(
          file.readDeferredEntries(
              kind.setting,
              (name, node) ->
                  kind.settings.read(node, values -> kind.reader.read(name, values, context))));
    }
    GatewayConfig.read(file, context).ifPresent(connectors::add);
    return connectors.stream().map(connector -> connector.among(connectors)).toList();
  }
}
