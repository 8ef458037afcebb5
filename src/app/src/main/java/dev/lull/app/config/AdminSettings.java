package dev.lull.app.config;

import static dev.lull.api.setting.Setting.optional;

import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblem;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingValues;
import dev.lull.infra.http.AcceptedSecrets;
import dev.lull.infra.http.ListenerAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The settings under {@code admin}.
 *
 * @param hasExplicitPort whether the configuration sets the port, in which case there is no
 *     fallback to a free one
 */
public record AdminSettings(
    ListenerAddress address,
    boolean hasExplicitPort,
    @Nullable AcceptedSecrets token,
    List<ConfigProblem> warnings) {
  private static final Setting<AcceptedSecrets> TOKEN =
      optional(
          "token",
          AcceptedSecrets.TYPE,
          "Guards all but health and metrics. Off loopback, they are closed without one.");
  private static final ConfigSection SETTINGS = ListenerAddress.SETTINGS.and(TOKEN).strict();

  public static final Setting<ConfigNode> SETTING =
      optional("admin", SETTINGS.deferred(), "The listener for the console, health and metrics.");

  public static AdminSettings read(SettingValues file, Path folder) {
    Function<ConfigNode, AdminSettings> reader =
        node -> SETTINGS.read(node, values -> of(values, folder));
    return file.readDeferred(SETTING, reader)
        .orElseGet(() -> reader.apply(new ConfigNode.Empty(0)));
  }

  private static AdminSettings of(SettingValues values, Path folder) {
    ListenerAddress address = ListenerAddress.read(values, 8081, folder);
    boolean isClosed = !values.has(TOKEN) && !ListenerAddress.isLoopback(address.host());
    ConfigProblem closed =
        new ConfigProblem(
            values.lineOf(ListenerAddress.HOST),
            "admin",
            "off loopback and without a 'token', only health and metrics are served");
    return new AdminSettings(
        address,
        values.has(ListenerAddress.PORT),
        values.find(TOKEN).orElse(null),
        isClosed ? List.of(closed) : List.of());
  }
}
