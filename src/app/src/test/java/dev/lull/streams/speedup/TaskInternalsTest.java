package dev.lull.streams.speedup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.streams.store.CommitHook;
import dev.lull.streams.task.RecordRun;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.stream.LongStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.MockProducer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.internals.StreamTask;
import org.assertj.core.util.introspection.FieldSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Pins what {@link RecordRun}, {@link ProcessorScope} and {@link CommitHook} rely on in a task of
 * Kafka Streams. It calls the task as a stream thread does.
 */
class TaskInternalsTest {
  private static final TopicPartition INPUT = new TopicPartition("in", 0);

  private final List<Long> processed = new ArrayList<>();
  private TopologyTestDriver driver;
  private StreamTask task;
  private ProcessorContext<String, String> context;
  private ProcessorScope scope;
  private CommitHook hook;

  @BeforeEach
  void start(@TempDir Path folder) {
    Properties settings = new Properties();
    settings.put(StreamsConfig.APPLICATION_ID_CONFIG, "app");
    settings.put(StreamsConfig.STATE_DIR_CONFIG, folder.toString());
    settings.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    settings.put(StreamsConfig.DEFAULT_KEY_SERDE_CLASS_CONFIG, Serdes.StringSerde.class);
    settings.put(StreamsConfig.DEFAULT_VALUE_SERDE_CLASS_CONFIG, Serdes.StringSerde.class);
    Topology topology =
        new Topology()
            .addSource((record, partitionTime) -> 0, "input", INPUT.topic())
            .addProcessor("probe", Probe::new, "input")
            .addStateStore(CommitHook.builder("hook"), "probe")
            .addSink("output", "out", "probe");
    driver = new TopologyTestDriver(topology, settings);
    task = FieldSupport.EXTRACTION.fieldValue("task", StreamTask.class, driver);
  }

  @AfterEach
  void close() {
    driver.close();
  }

  @Test
  void aRunReachesTheProcessorWholeAndTheCommittedOffsetIsThatOfTheFirstUnprocessedRecord() {
    // The gaps stand for transaction markers and compacted records.
    List<Long> offsets = LongStream.range(0, 70).mapToObj(n -> 2 * n).toList();
    poll(offsets, 141);

    assertThat(processOneAndCommit()).isEqualTo(64);
    assertThat(processed).isEqualTo(offsets.subList(0, 32));
    assertThat(processOneAndCommit()).isEqualTo(128);
    assertThat(processOneAndCommit()).isEqualTo(141);
    assertThat(processed).isEqualTo(offsets);
  }

  @Test
  void whatAProcessorForwardsFromItsCommitHookIsSentBeforeTheOffsetsAreTaken() {
    poll(List.of(0L), 1);
    task.process(0);
    hook.arm();
    MockProducer<?, ?> producer =
        FieldSupport.EXTRACTION.fieldValue("producer", MockProducer.class, driver);
    assertThat(producer.uncommittedRecords()).isEmpty();

    task.prepareCommit(true);

    assertThat(producer.uncommittedRecords()).extracting("topic").containsExactly("out");
  }

  @Test
  void aPunctuationThatIsScheduledBetweenStreamsCallsFiresAndMayForward() {
    scope.run(
        () ->
            context.schedule(
                Duration.ofMillis(1),
                PunctuationType.WALL_CLOCK_TIME,
                time -> context.forward(new Record<>("k", "heartbeat", time))));
    driver.advanceWallClockTime(Duration.ofMillis(1));

    assertThat(driver.producedTopicNames()).containsExactly("out");
  }

  private void poll(List<Long> offsets, long position) {
    task.addRecords(
        INPUT,
        RecordRuns.pack(
            offsets.stream()
                .map(offset -> new ConsumerRecord<byte[], byte[]>("in", 0, offset, null, null))
                .toList()));
    task.updateNextOffsets(INPUT, new OffsetAndMetadata(position));
  }

  private long processOneAndCommit() {
    assertThat(task.process(0)).isTrue();
    long offset = task.prepareCommit(true).get(INPUT).offset();
    task.postCommit(false);
    return offset;
  }

  private final class Probe implements Processor<String, String, String, String> {
    @Override
    public void init(ProcessorContext<String, String> given) {
      context = given;
      scope = new ProcessorScope(given);
      hook =
          new CommitHook(
              given.getStateStore("hook"),
              () -> scope.run(() -> context.forward(new Record<>("k", "batch", 0))));
    }

    @Override
    public void process(Record<String, String> record) {
      RecordRun.in(record.headers()).records().forEach(each -> processed.add(each.offset()));
    }
  }
}
