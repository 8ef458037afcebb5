package dev.lull.connector.upload;

import dev.lull.api.fault.FatalException;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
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
public final class UploadConfig extends Settings implements ConnectorConfig {
  public static final Setting<Long> SETTLE =
      Setting.withDefault(
          "settle", SettingTypes.DURATION_OR_ZERO, "2s", "How long a file must not have changed.");

  public static final ConfigSection SETTINGS =
      ConfigSection.of(values -> new UploadConfig("", values, ConfigContext.NONE));

  private final String datasetsFile =
      required(
          "datasets",
          SettingTypes.TEXT,
          "The JSON file that says which images go to which dataset.");
  private final TargetAddress to =
      required("to", TargetAddress.TYPE, "A directory, or firebase://PROJECT/BUCKET.");
  final String control =
      required("control", SettingTypes.TOPIC, "The topic whose records start and stop it.");
  final String topic =
      required("topic", SettingTypes.TOPIC, "The topic that gets a record for each image.");
  private final boolean keep = withDefault("keep", SettingTypes.FLAG, "false", "Delete nothing.");
  private final long settle = withDefault(SETTLE);

  final String name;
  final UploadJob.Options options;

  public UploadConfig(String name, SettingValues values, ConfigContext context) {
    super(values);
    stopWithout(datasetsFile);
    Path datasets = context.folder().resolve(datasetsFile);
    try {
      DatasetFolder.readAll(datasets);
    } catch (FatalException e) {
      String.valueOf(e.getMessage()).lines().forEach(error -> reject("datasets", error));
    }
    stopWithout(control, topic);
    if (control.equals(topic)) {
      reject("topic", "this cannot be the control topic too");
    }
    stopWithout(to);
    this.name = name;
    options =
        new UploadJob.Options(datasets, to, context.folder(), keep, settle, context.environment());
  }

  @Override
  public String name() {
    return name;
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
