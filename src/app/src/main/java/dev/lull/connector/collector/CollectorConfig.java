package dev.lull.connector.collector;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.Utf8;
import dev.lull.api.lock.KeyTemplate;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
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
 * The settings of a collector, which moves the entries of Redis lists to a topic. The only
 * placeholder in {@code match} and {@code lock} is the record key.
 */
public final class CollectorConfig extends Settings implements ConnectorConfig {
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

  public static final ConfigSection SETTINGS =
      ConfigSection.of(values -> new CollectorConfig("", values, ConfigContext.NONE));

  final KeyTemplate match = required("match", KEY_ONLY_TEMPLATE, "The names of the lists.");
  final String to = required("to", SettingTypes.TOPIC, "The topic for their entries.");
  final PushedWith pushedWith =
      withDefault(
          "pushedWith",
          SettingTypes.choice(PushedWith.class),
          "rpush",
          "How entries are added, which tells the oldest.");
  final @Nullable KeyTemplate lock =
      nullable("lock", KEY_ONLY_TEMPLATE, "A list is left alone while this key is held.");
  private final Entries givenEntries =
      withDefault(
          "entries",
          SettingTypes.choice(Entries.class),
          "auto",
          "Which entries are wrapped as {\"message\": text}: all but JSON objects, all, or none.");
  final long every =
      withDefault(
          "every", SettingTypes.DURATION, "250ms", "The pause after a look that finds nothing.");

  final String name;
  final Entries entries;
  final Limits limits;

  public CollectorConfig(String name, SettingValues values, ConfigContext context) {
    super(values);
    if (!context.hasRedis()) {
      reject("a collector needs 'redis: {url: ...}' at the top of the file");
    }

    stopWithout(to);
    boolean isReadAsText =
        context.pipelines().stream()
            .anyMatch(
                pipeline ->
                    pipeline.from().contains(to)
                        && pipeline.formats().in() != ValueFormats.In.JSON);
    this.name = name;

    entries = isReadAsText && !has("entries") ? Entries.UNCHANGED : givenEntries;
    limits = context.limits();
  }

  @Override
  public String name() {
    return name;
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
