package dev.lull.streams.speedup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.api.step.FieldHasher;
import dev.lull.api.step.SlotSpec.Nothing;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.function.Consumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.internals.ProcessorStateManager;
import org.apache.kafka.streams.state.Stores;
import org.apache.kafka.streams.state.WindowStore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the stores on disk rely on in Kafka Streams. */
class StoresInStreamsTest {
  private static final byte[] ID = new FieldHasher().add("id").finish();

  @TempDir Path folder;
  private Consumer<ProcessorContext<Void, Void>> onRecord;

  @Test
  void theChangelogOfSeenIdsIsThatOfAWindowStore() {
    byte[] value = Nothing.FORMAT.encode(Nothing.NOTHING);
    try (TopologyTestDriver driver = driver()) {
      process(
          driver,
          context -> {
            SeenIdStateStore seen = context.getStateStore("seen");
            WindowStore<byte[], byte[]> window = context.getStateStore("window");
            for (long time : new long[] {1000, 2000}) {
              seen.put(ID, time);
              window.put(ID, value, time);
            }
            seen.remove(ID);
            window.put(ID, null, 1000);
            window.put(ID, null, 2000);
          });

      assertThat(changelog(driver, "seen")).hasSize(4).isEqualTo(changelog(driver, "window"));
    }
  }

  @Test
  void afterACommitTheTaskKnowsTheOffsetOfAStoresLastRecord() {
    try (TopologyTestDriver driver = driver()) {
      SeenIdStateStore seen = (SeenIdStateStore) driver.getStateStore("seen");
      process(
          driver,
          context -> {
            for (int n = 0; n < SeenIdStateStore.BATCH_CHANGES; n++) {
              seen.put(ID, n);
            }
          });
      process(driver, context -> {});

      assertThat(seen.db().get(DiskStore.CHECKPOINT_KEY)).isNotNull();
      seen.close();
      new StoreOnDisk(folder.resolve("app")).open(seen);
      assertThat(seen.committedOffset(new TopicPartition("any", 0)))
          .as("the offset before the last")
          .isEqualTo(SeenIdStateStore.BATCH_CHANGES - 2);
    }
  }

  @Test
  void aStoreWithoutAnOffsetDoesNotMakeStreamsWipeItsTask() throws IOException {
    Path other = Files.createDirectories(folder.resolve("app/0_0/other"));
    Topology topology = topology().addStateStore(ChunkStore.builder("chunks"), "steps");

    try (TopologyTestDriver driver = new TopologyTestDriver(topology, settings())) {
      assertThat(driver.getStateStore("chunks").isOpen()).isTrue();
      assertThat(other).exists();
      assertThat(driver)
          .extracting("task.stateMgr")
          .extracting(manager -> ((ProcessorStateManager) manager).changelogOffsets())
          .isEqualTo(Map.of(new TopicPartition("app-chunks-changelog", 0), 0L));
    }
  }

  private void process(TopologyTestDriver driver, Consumer<ProcessorContext<Void, Void>> action) {
    onRecord = action;
    driver
        .createInputTopic("in", new StringSerializer(), new StringSerializer())
        .pipeInput("k", "v");
  }

  private static List<String> changelog(TopologyTestDriver driver, String store) {
    HexFormat hex = HexFormat.of();
    return driver
        .createOutputTopic(
            "app-" + store + "-changelog", new ByteArrayDeserializer(), new ByteArrayDeserializer())
        .readKeyValuesToList()
        .stream()
        .map(
            record ->
                hex.formatHex(record.key)
                    + "="
                    + (record.value == null ? null : hex.formatHex(record.value)))
        .toList();
  }

  private TopologyTestDriver driver() {
    return new TopologyTestDriver(
        topology()
            .addStateStore(SeenIdStateStore.builder("seen", 60_000), "steps")
            .addStateStore(
                Stores.windowStoreBuilder(
                    Stores.persistentWindowStore(
                        "window", Duration.ofMinutes(1), Duration.ofMillis(1), false),
                    Serdes.ByteArray(),
                    Serdes.ByteArray()),
                "steps"),
        settings());
  }

  private Topology topology() {
    return new Topology()
        .addSource("input", new StringDeserializer(), new StringDeserializer(), "in")
        .addProcessor(
            "steps",
            () ->
                new Processor<String, String, Void, Void>() {
                  private ProcessorContext<Void, Void> context;

                  @Override
                  public void init(ProcessorContext<Void, Void> given) {
                    context = given;
                  }

                  @Override
                  public void process(Record<String, String> record) {
                    onRecord.accept(context);
                  }
                },
            "input");
  }

  private Properties settings() {
    Properties settings = new Properties();
    settings.put(StreamsConfig.APPLICATION_ID_CONFIG, "app");
    settings.put(StreamsConfig.STATE_DIR_CONFIG, folder.toString());
    settings.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    return settings;
  }
}
