package dev.lull.connector.upload;

import static dev.lull.api.setting.Setting.required;
import static dev.lull.api.setting.Setting.withDefault;

import dev.lull.api.fault.FatalException;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.connector.ConfigContext;
import dev.lull.connector.ConnectorConfig;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicCatalog;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.infra.service.Service;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.search.Search;
import java.nio.file.Path;
import java.util.List;

/** The settings of an upload, whose jobs are started and stopped through a control topic. */
public record UploadConfig(String name, UploadJob.Options options, String control, String topic)
    implements ConnectorConfig {
  public static final Setting<Long> SETTLE =
      withDefault(
          "settle", SettingTypes.DURATION_OR_ZERO, "2s", "How long a file must not have changed.");

  private static final Setting<String> DATASETS =
      required(
          "datasets",
          SettingTypes.TEXT,
          "The JSON file that says which images go to which dataset.");
  private static final Setting<TargetAddress> TO =
      required("to", TargetAddress.TYPE, "A directory, or firebase://PROJECT/BUCKET.");
  private static final Setting<String> CONTROL =
      required("control", SettingTypes.TOPIC, "The topic whose records start and stop it.");
  private static final Setting<String> TOPIC =
      required("topic", SettingTypes.TOPIC, "The topic that gets a record for each image.");
  private static final Setting<Boolean> KEEP =
      withDefault("keep", SettingTypes.FLAG, "false", "Delete nothing.");

  public static final ConfigSection SETTINGS =
      new ConfigSection(DATASETS, TO, CONTROL, TOPIC, KEEP, SETTLE);

  public static UploadConfig read(String name, SettingValues values, ConfigContext context) {
    Path datasets = context.folder().resolve(values.get(DATASETS));
    try {
      DatasetFolder.readAll(datasets);
    } catch (FatalException e) {
      String.valueOf(e.getMessage()).lines().forEach(error -> values.reject(DATASETS, error));
    }
    if (values.get(CONTROL).equals(values.get(TOPIC))) {
      values.reject(TOPIC, "this cannot be the control topic too");
    }
    return new UploadConfig(
        name,
        new UploadJob.Options(
            datasets,
            values.get(TO),
            context.folder(),
            values.get(KEEP),
            values.get(SETTLE),
            context.environment()),
        values.get(CONTROL),
        values.get(TOPIC));
  }

  @Override
  public String kind() {
    return "upload";
  }

  @Override
  public List<String> reads() {
    return List.of(control);
  }

  @Override
  public List<String> writes() {
    return List.of(topic);
  }

  @Override
  public Search outcomes(MeterRegistry meters) {
    return meters.find("lull.upload.images").tag("upload", name);
  }

  @Override
  public void provisionTopics(TopicCatalog topics) throws InterruptedException {
    // The control topic has one partition, so that start and stop commands stay in order.
    topics.ensureUserTopics(reads(), 1, 0);
    topics.ensureUserTopics(writes(), TopicAdmin.DEFAULT_PARTITIONS, 0);
  }

  @Override
  public Service start(SharedResources resources) throws InterruptedException {
    TopicAdmin topics = resources.topics();
    topics.requireReadable(reads(), "the upload " + name);
    topics.requireWritable(writes(), 0, "the upload " + name);
    return new UploadCommandConsumer(
        this,
        resources,
        TopicScanner.partitions(control, topics.partitions(control).orElseThrow()));
  }
}
