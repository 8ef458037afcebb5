package dev.lull.app.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.setting.ConfigNode;
import dev.lull.api.setting.ConfigProblems;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.InvalidConfigException;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.Limits;
import dev.lull.codec.AvroFormats;
import dev.lull.codec.RegistryAddress;
import dev.lull.infra.files.TextFiles;
import java.net.URI;
import java.net.URL;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import org.apache.avro.Schema;
import org.jspecify.annotations.Nullable;

/**
 * The settings that can be given at the top of a file for all pipelines, and overridden in each
 * pipeline.
 */
record InheritedSettings(Limits limits, @Nullable RegistryAddress registry, List<Schema> schemas) {
  static final InheritedSettings DEFAULT = new InheritedSettings(Limits.DEFAULT, null, List.of());

  private static final int MAX_SCHEMA_BYTES = 1 << 20;

  private static final Setting<URI> URL =
      Setting.required(
          "url",
          SettingTypes.url("as 'username' and 'password'")
              .where(url -> url.getQuery() == null, "an address without a query"),
          "The registry's address.");
  private static final Setting<String> USERNAME =
      Setting.optional("username", SettingTypes.TEXT, "For basic authentication.");
  private static final Setting<String> PASSWORD =
      Setting.optional("password", SettingTypes.TEXT, "For basic authentication.");

  static final Setting<ConfigNode> LIMITS =
      Setting.optional(
          "limits", Limits.SETTINGS.deferred(), "Past one of these, a record is dead.");
  static final Setting<RegistryAddress> REGISTRY =
      Setting.optional(
          "schemaRegistry",
          new ConfigSection(URL, USERNAME, PASSWORD).as(InheritedSettings::registry),
          "A Confluent-compatible registry, for Avro.");
  static final Setting<List<ConfigNode>> SCHEMAS =
      Setting.optional(
          "schemas",
          SettingTypes.TEXT.deferred().oneOrMore(),
          "The writers' .avsc files, for Avro's single-object encoding.");

  /** Returns these settings, overridden by those in {@code values}. */
  InheritedSettings with(SettingValues values, Path folder) {
    ConfigProblems problems = values.problems();
    Optional<Limits> ownLimits = values.readDeferred(LIMITS, limits::with);
    List<Schema> all = new ArrayList<>(schemas);
    for (ConfigNode file : values.find(SCHEMAS).orElse(List.of())) {
      problems.attempt(SCHEMAS.name(), () -> schema(file, folder, all)).ifPresent(all::add);
    }
    return new InheritedSettings(
        ownLimits.orElse(limits), values.find(REGISTRY).orElse(registry), all);
  }

  /**
   * Parses one schema file. It may use the types of earlier files, or be a new version of one of
   * them.
   */
  static Schema schema(ConfigNode file, Path folder, List<Schema> earlier) {
    String name = SettingTypes.TEXT.read(file);
    try {
      String text = TextFiles.read(folder.resolve(name), MAX_SCHEMA_BYTES);
      try {
        return AvroFormats.schemaParser().parse(text);
      } catch (RuntimeException notAlone) {
        return AvroFormats.schemaParser().addTypes(earlier).parse(text);
      }
    } catch (FatalException e) {
      throw new InvalidConfigException(file.line(), String.valueOf(e.getMessage()));
    } catch (RuntimeException e) {
      throw new InvalidConfigException(
          file.line(),
          file.describe()
              + " is not an Avro schema: "
              + SafeText.oneLine(String.valueOf(e.getMessage()), 200));
    }
  }

  private static RegistryAddress registry(SettingValues values) {
    if (values.has(USERNAME) != values.has(PASSWORD)) {
      values.reject(
          values.has(USERNAME) ? USERNAME : PASSWORD,
          "give both 'username' and 'password', or neither");
    }
    Optional<String> basic =
        values
            .find(USERNAME)
            .map(user -> user + ":" + values.get(PASSWORD))
            .map(pair -> "Basic " + Base64.getEncoder().encodeToString(pair.getBytes(UTF_8)));
    return new RegistryAddress(values.get(URL), basic.orElse(null));
  }
}
