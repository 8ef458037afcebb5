package dev.lull.streams;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import dev.lull.streams.StreamsProbe.Call;
import dev.lull.streams.store.InternalNames;
import dev.lull.testing.IntegrationGuard;
import dev.lull.testing.TestInput;
import dev.lull.testing.TestKafka;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.Materialized;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.internals.InternalProcessorContext;
import org.apache.kafka.streams.state.KeyValueStore;
import org.assertj.core.api.InstanceOfAssertFactories;
import org.assertj.core.util.introspection.FieldSupport;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

/**
 * Pins the internal and undocumented behaviour of Kafka Streams that Lull relies on. If one of
 * these tests fails after a Kafka upgrade, {@code docs/internals.md} says which code has to follow.
 */
class StreamsInternalsTest {
  @TempDir Path folder;

  @Test
  void internalTopicsHaveTheNamesThatLullDerives() {
    StreamsBuilder builder = new StreamsBuilder();
    builder.<String, String>stream("in")
        .repartition(Repartitioned.as(InternalNames.REPARTITION))
        .toTable(Materialized.as(InternalNames.CHUNKS));
    try (TopologyTestDriver driver = driver(builder)) {
      pipe(driver, "a");

      InternalNames names = new InternalNames("app.p");
      assertThat(driver.producedTopicNames())
          .containsExactlyInAnyOrder(
              names.repartitionTopic(), names.changelog(InternalNames.CHUNKS));
    }
  }

  @Test
  void aRecordWithANegativeTimestampIsDropped() {
    List<String> seen = new ArrayList<>();
    StreamsBuilder builder = new StreamsBuilder();
    builder.stream(
            "in",
            Consumed.<String, String>with(
                (record, partitionTime) -> Long.parseLong((String) record.value())))
        .foreach((key, value) -> seen.add(value));
    try (TopologyTestDriver driver = driver(builder)) {
      pipe(driver, "-1");
      pipe(driver, "0");
    }
    assertThat(seen).containsExactly("0");
  }

  @Test
  void aCancelledPunctuationStaysQueuedUntilItIsDue() {
    AtomicReference<ProcessorContext<Void, Void>> context = new AtomicReference<>();
    try (TopologyTestDriver driver =
        driverWithProcessor(
            given -> {
              context.set(given);
              scheduleOnce(given, 1000, () -> {}).cancel();
            })) {
      var queue =
          assertThat(context.get())
              .extracting(
                  "streamTask.systemTimePunctuationQueue.pq", InstanceOfAssertFactories.COLLECTION);

      driver.advanceWallClockTime(Duration.ofMillis(999));
      queue.hasSize(1);
      driver.advanceWallClockTime(Duration.ofMillis(1));
      queue.isEmpty();
    }
  }

  @Test
  void aPunctuationsDelayCountsFromTheActualTimeAndNotFromTheCachedTime() {
    AtomicBoolean fired = new AtomicBoolean();
    try (TopologyTestDriver driver =
        driverWithProcessor(
            context -> {
              ((InternalProcessorContext<?, ?>) context)
                  .setSystemTimeMs(context.currentSystemTimeMs() - 500);
              scheduleOnce(context, 1000, () -> fired.set(true));
            })) {
      driver.advanceWallClockTime(Duration.ofMillis(999));
      assertThat(fired).isFalse();
      driver.advanceWallClockTime(Duration.ofMillis(1));
      assertThat(fired).isTrue();
    }
  }

  /** One run of a {@link StreamsProbe} through several phases, whose calls the tests examine. */
  @Nested
  @Tag(IntegrationGuard.TAG)
  @TestInstance(TestInstance.Lifecycle.PER_CLASS)
  class OnABroker {
    private final List<Integer> batchSizes = new CopyOnWriteArrayList<>();
    private final ListAppender<ILoggingEvent> fencingLog = new ListAppender<>();
    private final AtomicBoolean hasFenced = new AtomicBoolean();
    private TestKafka kafka;
    private volatile StreamsProbe first;

    private StreamsProbe restarted;
    private List<Call> untilFencing;
    private List<String> filesBesideTasks;

    @BeforeAll
    void run(@TempDir Path stateDir) throws Exception {
      try (TestKafka opened = new TestKafka()) {
        kafka = opened;
        kafka.create("@.in", 1);
        try (StreamsProbe probe = new StreamsProbe(kafka, stateDir, this::onRecord)) {
          first = probe;
          sendAndAwait(probe, "kept", "flushCache kept", "commit");
          sendAndAwait(probe, "punctuate", "punctuation", "commit");
          probe.failNextCommit.set(true);
          sendAndAwait(probe, "timed out", "failed commit", "processor.init");
          untilFencing = List.copyOf(probe.calls);
          fence(probe);
          kafka.send("@.in", Collections.nCopies(500, input("batch")).toArray(TestInput[]::new));
          sendAndAwait(probe, "keyValue", "process keyValue", "commit");
        }
        try (Stream<Path> files = Files.list(stateDir.resolve(kafka.name))) {
          filesBesideTasks =
              files.filter(Files::isRegularFile).map(f -> f.getFileName().toString()).toList();
        }

        restarted = new StreamsProbe(kafka, stateDir, this::onRecord);
        restarted.close();
      }
    }

    @Test
    void flushCacheRunsBeforeTheCommitAndItsChangelogWritesShareTheTransaction() {
      assertThat(untilFencing)
          .extracting(Call::name)
          .containsSequence("process kept", "flushCache kept", "send", "commit")
          .contains("restore kept");
    }

    /**
     * Whether Streams reuses the two objects depends on a race with a rebalance. Lull allows both.
     */
    @Test
    void afterAFailedCommitTheProcessorAndStoreAreClosedAndTheStoreIsRestoredInFull() {
      assertThat(untilFencing)
          .extracting(Call::name)
          .containsSubsequence(
              "failed commit",
              "processor.close",
              "store.close",
              "store.init",
              "restore kept",
              "processor.init");
    }

    @Test
    void theThreadThatPollsTheSuppliedConsumerAlsoRunsTheTaskAndCommits() {
      assertThat(first.names()).containsOnlyOnce("first poll");
      assertThat(first.names().indexOf("first poll"))
          .isLessThan(first.names().indexOf("processor.init"));
      for (String name : List.of("processor.init", "process kept", "punctuation", "commit")) {
        assertThat(first.calls(name))
            .as(name)
            .extracting(Call::thread)
            .containsOnly(first.calls("first poll").get(0).thread());
      }
    }

    @Test
    void aRestoringTasksInputIsPausedAndResumedThroughTheSuppliedConsumer() {
      assertThat(restarted.names()).containsSubsequence("pause", "restore kept", "resume");
    }

    @Test
    void aPunctuationThatWritesNothingStillCausesATransaction() {
      assertThat(first.names()).containsSequence("commit", "punctuation", "commit");
    }

    @Test
    void aCommitHalvesTheNumberOfRecordsThatAThreadProcessesInOneGo() {
      assertThat(batchSizes).containsSequence(8, 4);
    }

    @Test
    void aFileBesideTheTaskDirectoriesKeepsTheTransactionalIdAcrossRestarts() {
      assertThat(filesBesideTasks).contains("kafka-streams-process-metadata");
      assertThat(restarted.transactionalId).isEqualTo(first.transactionalId);
    }

    @Test
    void theErrorsOfAFencedTransactionAreThoseThatTheLogFilterKnows() {
      assertThat(first.calls("process fence")).hasSize(2);
      assertThat(fencingLog.list)
          .filteredOn(event -> event.getThreadName().contains(kafka.name + "-"))
          .isEmpty();
    }

    private void fence(StreamsProbe probe) throws Exception {
      Logger logger = (Logger) LoggerFactory.getLogger("org.apache.kafka");
      fencingLog.start();
      logger.addAppender(fencingLog);
      try {
        sendAndAwait(probe, "fence", "process fence", "process fence", "commit");
      } finally {
        logger.detachAppender(fencingLog);
      }
    }

    private void onRecord(String value, ProcessorContext<Void, Void> context) {
      StreamsProbe.HeapStore heap = context.getStateStore(StreamsProbe.HEAP_STORE);
      switch (value) {
        case "punctuate" -> punctuateAfterCommit(context, heap);
        case "fence" -> {
          if (!hasFenced.getAndSet(true)) {
            kafka
                .admin
                .fenceProducers(List.of(first.transactionalId))
                .all()
                .toCompletionStage()
                .toCompletableFuture()
                .join();
          }
          heap.writeAtCommit(value);
        }
        case "batch" -> {
          batchSizes.add(
              FieldSupport.EXTRACTION.fieldValue(
                  "numIterations", Integer.class, Thread.currentThread()));
          if (batchSizes.get(batchSizes.size() - 1) == 8) {
            context.commit();
          }
        }
        case "keyValue" ->
            context
                .<KeyValueStore<String, String>>getStateStore(StreamsProbe.KEY_VALUE_STORE)
                .put("k", value);

        default -> heap.writeAtCommit(value);
      }
    }

    /**
     * Waits for the record's own commit, so that a later one can only be due to the punctuation.
     */
    private void punctuateAfterCommit(
        ProcessorContext<Void, Void> context, StreamsProbe.HeapStore heap) {
      scheduleOnce(
          context,
          20,
          () -> {
            List<String> calls = first.names();
            if (calls.get(calls.size() - 1).equals("commit")) {
              heap.record("punctuation");
            } else {
              punctuateAfterCommit(context, heap);
            }
          });
    }

    private void sendAndAwait(StreamsProbe probe, String value, String... calls) throws Exception {
      kafka.send("@.in", input(value));
      TestKafka.eventually()
          .untilAsserted(() -> assertThat(probe.names()).containsSubsequence(calls));
    }
  }

  private static TestInput input(String value) {
    return TestInput.bytes(0, "k", value.getBytes(UTF_8));
  }

  private static Cancellable scheduleOnce(
      ProcessorContext<Void, Void> context, long delayMillis, Runnable action) {
    AtomicReference<Cancellable> scheduled = new AtomicReference<>();
    scheduled.set(
        context.schedule(
            Duration.ofMillis(delayMillis),
            PunctuationType.WALL_CLOCK_TIME,
            firedAt -> {
              scheduled.get().cancel();
              action.run();
            }));
    return scheduled.get();
  }

  /** Returns a driver whose processor has run {@code onRecord} once. */
  private TopologyTestDriver driverWithProcessor(Consumer<ProcessorContext<Void, Void>> onRecord) {
    StreamsBuilder builder = new StreamsBuilder();
    builder.<String, String>stream("in")
        .process(
            () ->
                new Processor<String, String, Void, Void>() {
                  private ProcessorContext<Void, Void> context;

                  @Override
                  public void init(ProcessorContext<Void, Void> context) {
                    this.context = context;
                  }

                  @Override
                  public void process(Record<String, String> record) {
                    onRecord.accept(context);
                  }
                });
    TopologyTestDriver driver = driver(builder);
    pipe(driver, "a");
    return driver;
  }

  private TopologyTestDriver driver(StreamsBuilder builder) {
    return new TopologyTestDriver(builder.build(), settings(), Instant.ofEpochSecond(1000));
  }

  private Properties settings() {
    Properties settings = new Properties();
    settings.put(StreamsConfig.APPLICATION_ID_CONFIG, "app.p");
    settings.put(StreamsConfig.STATE_DIR_CONFIG, folder.toString());
    settings.put(StreamsConfig.DEFAULT_KEY_SERDE_CLASS_CONFIG, Serdes.StringSerde.class);
    settings.put(StreamsConfig.DEFAULT_VALUE_SERDE_CLASS_CONFIG, Serdes.StringSerde.class);
    return settings;
  }

  private static void pipe(TopologyTestDriver driver, String value) {
    driver
        .createInputTopic("in", new StringSerializer(), new StringSerializer())
        .pipeInput("k", value);
  }
}
