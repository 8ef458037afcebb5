package dev.lull.connector.collector;

import static dev.lull.api.setting.Setting.optional;
import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.Utf8;
import dev.lull.api.lock.KeyTemplate;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.Limits;
import dev.lull.connector.ConfigContext;
import dev.lull.connector.ConnectorConfig;
import dev.lull.engine.ValueFormats;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicCatalog;
import dev.lull.infra.service.Service;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.search.Search;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The settings of a collector, which moves the entries of Redis lists to a topic.
 *
 * @param match the template for list names. Its only placeholder is the record key, and the same
 *     holds for {@code lock}.
 */
public record CollectorConfig(
    String name,
    KeyTemplate match,
    @Nullable KeyTemplate lock,
    String to,
    CollectorConfig.PushedWith pushedWith,
    CollectorConfig.Entries entries,
    long every,
    Limits limits)
    implements ConnectorConfig {
  enum PushedWith {
    RPUSH,
    LPUSH
  }

  enum Entries {
    AUTO,
    TEXT,
    UNCHANGED
  }

  private static final SettingType<KeyTemplate> KEY_ONLY_TEMPLATE =
      KeyTemplate.TYPE.where(
          KeyTemplate::hasOnlyTheKey, "a name with {key} in it once, such as \"messages_{key}\"");

  private static final Setting<KeyTemplate> MATCH =
      required("match", KEY_ONLY_TEMPLATE, "The names of the lists.");
  private static final Setting<String> TO =
      required("to", SettingTypes.TOPIC, "The topic for their entries.");
  private static final Setting<PushedWith> PUSHED_WITH =
      withDefault(
          "pushedWith",
          SettingTypes.choice(PushedWith.class),
          "rpush",
          "How entries are added, which tells the oldest.");
  private static final Setting<KeyTemplate> LOCK =
      optional("lock", KEY_ONLY_TEMPLATE, "A list is left alone while this key is held.");
  private static final Setting<Entries> ENTRIES =
      withDefault(
          "entries",
          SettingTypes.choice(Entries.class),
          "auto",
          "Which entries are wrapped as {\"message\": text}: all but JSON objects, all, or none.");
  private static final Setting<Long> EVERY =
      withDefault(
          "every", SettingTypes.DURATION, "250ms", "The pause after a look that finds nothing.");

  public static final ConfigSection SETTINGS =
      new ConfigSection(MATCH, TO, PUSHED_WITH, LOCK, ENTRIES, EVERY);

  public static CollectorConfig read(String name, SettingValues values, ConfigContext context) {
    if (!context.hasRedis()) {
      values.reject("a collector needs 'redis: {url: ...}' at the top of the file");
    }
    String to = values.get(TO);
    boolean isReadAsText =
        context.pipelines().stream()
            .anyMatch(
                pipeline ->
                    pipeline.from().contains(to)
                        && pipeline.formats().in() != ValueFormats.In.JSON);
    return new CollectorConfig(
        name,
        values.get(MATCH),
        values.find(LOCK).orElse(null),
        to,
        values.get(PUSHED_WITH),
        isReadAsText && !values.has(ENTRIES) ? Entries.UNCHANGED : values.get(ENTRIES),
        values.get(EVERY),
        context.limits());
  }

  @Override
  public String kind() {
    return "collector";
  }

  @Override
  public List<String> writes() {
    return List.of(to);
  }

  @Override
  public Search outcomes(MeterRegistry meters) {
    return meters.find("lull.collector.entries").tag("collector", name);
  }

  @Override
  public void provisionTopics(TopicCatalog topics) throws InterruptedException {
    topics.ensureUserTopics(writes(), TopicAdmin.DEFAULT_PARTITIONS, limits.requiredMessageBytes());
  }

  @Override
  public Service start(SharedResources resources) throws InterruptedException {
    TopicAdmin topics = resources.topics();
    topics.requireWritable(writes(), 0, "the collector " + name);
    return new Collector(this, resources, topics.maxMessageBytes(to));
  }

  /**
   * Converts a list entry to a record value. An entry that is not UTF-8 is left unchanged, so that
   * it reaches the dead-letter topic with its original bytes.
   */
  byte[] valueOf(byte[] entry) {
    try {
      return entries == Entries.UNCHANGED || (entries == Entries.AUTO && isObject(entry))
          ? entry
          : Json.of(Json.object().put("message", Utf8.decode(entry, "entry"))).bytes();
    } catch (InvalidRecordException notText) {
      return entry;
    }
  }

  private boolean isObject(byte[] entry) {
    try {
      return Json.parse(entry, limits.nesting()).tree().isObject();
    } catch (InvalidRecordException notJson) {
      return false;
    }
  }
}
