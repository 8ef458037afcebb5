package dev.lull.streams.topology;

import dev.lull.api.step.RawRecord;
import dev.lull.engine.Pipeline;
import dev.lull.engine.replay.Replay;
import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.kafka.KafkaRecords;
import dev.lull.streams.progress.TestDriverProgress;
import dev.lull.streams.speedup.LazyStores;
import dev.lull.streams.task.PartitionCounts;
import dev.lull.streams.task.StreamsHost;
import dev.lull.testing.PipelineOutput;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestOutput;
import dev.lull.testing.TestPipelines;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.test.TestRecord;

/** Plays input through a pipeline's real topology and stores, under {@code TopologyTestDriver}. */
public final class TopologyDriver {
  private final TopologyTestDriver driver;
  private long wallTime;

  private TopologyDriver(TopologyTestDriver driver) {
    this.driver = driver;
  }

  /**
   * The wall clock follows the input's timestamps, and stops at each timer's due time, as it would
   * with live traffic.
   */
  public static PipelineOutput through(Pipeline pipeline, List<TestInput> input, Path stateDir) {
    Properties settings = new Properties();
    settings.put(StreamsConfig.APPLICATION_ID_CONFIG, pipeline.id());
    settings.put(StreamsConfig.STATE_DIR_CONFIG, stateDir.toString());
    settings.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);

    Topology topology =
        PipelineTopology.build(
            TestPipelines.runtime(pipeline),
            new PartitionCounts(1, 1, false),
            new StreamsHost(TestDriverProgress::new, new LazyStores(), true, 0),
            ItemHeapBudget.ofHeap());
    try (TopologyTestDriver driver = new TopologyTestDriver(topology, settings, Instant.EPOCH)) {
      TopologyDriver driven = new TopologyDriver(driver);
      driven.play(pipeline, input);
      return driven.collect(pipeline);
    }
  }

  private void play(Pipeline pipeline, List<TestInput> input) {
    Replay timers = new Replay(TestPipelines.runtime(pipeline), (topic, time, record) -> {});
    for (TestInput in : input) {
      runTimers(timers, in.time());
      advanceTo(in.time());
      timers.play(in.topic(), in.time(), in.record());
      driver
          .createInputTopic(in.topic(), new ByteArraySerializer(), new ByteArraySerializer())
          .pipeInput(
              new TestRecord<>(
                  in.record().key(),
                  in.record().value(),
                  KafkaRecords.headers(in.record().headers()),
                  in.time()));
    }
    runTimers(timers, Long.MAX_VALUE - 1);
    // The engine works in slices of real time, so on a slow machine some work may be left.
    for (int i = 0; i < 20; i++) {
      advanceTo(wallTime + 1000);
    }
  }

  private void runTimers(Replay timers, long until) {
    for (long due = timers.nextDue(); due <= until; due = timers.nextDue()) {
      advanceTo(due);
      timers.runUntil(due);
    }
  }

  private void advanceTo(long time) {
    if (time > wallTime) {
      Duration step = Duration.ofMillis(time - wallTime);
      wallTime = time;
      driver.advanceWallClockTime(step);
    }
  }

  private PipelineOutput collect(Pipeline pipeline) {
    List<TestOutput> written = new ArrayList<>();
    for (String topic : pipeline.outputTopics()) {
      if (driver.producedTopicNames().contains(topic)) {
        for (var record :
            driver
                .createOutputTopic(topic, new ByteArrayDeserializer(), new ByteArrayDeserializer())
                .readRecordsToList()) {
          written.add(
              new TestOutput(
                  topic,
                  record.timestamp(),
                  new RawRecord(
                      record.key(), record.value(), KafkaRecords.headers(record.headers()))));
        }
      }
    }
    return new PipelineOutput(written);
  }
}
