package dev.lull.kstream;

import static dev.lull.kstream.BrokerApplication.PROTOCOL;
import static dev.lull.kstream.BrokerApplication.TEXT;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.lull.testing.IntegrationGuard;
import java.io.File;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.SerializationException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.KafkaClientSupplier;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.errors.LogAndContinueProcessingExceptionHandler;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.apache.kafka.streams.errors.TaskCorruptedException;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Repartitioned;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.StateRestoreListener;
import org.apache.kafka.streams.processor.api.ContextualFixedKeyProcessor;
import org.apache.kafka.streams.processor.api.FixedKeyProcessorContext;
import org.apache.kafka.streams.processor.api.FixedKeyProcessorSupplier;
import org.apache.kafka.streams.processor.api.FixedKeyRecord;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/**
 * The library in a plain {@code KafkaStreams}, against a broker. That is a {@link LocalBroker},
 * unless the system property {@code lull.test.servers} names one. {@code lull.test.protocol} is the
 * group protocol.
 */
@Tag(IntegrationGuard.TAG)
class LibraryBrokerTest {
  /** A test that runs beside the others of this class, since all of them mostly wait. */
  @Test
  @Execution(ExecutionMode.CONCURRENT)
  @Retention(RetentionPolicy.RUNTIME)
  @interface ConcurrentTest {}

  private static final String DIRECT = "direct";
  private static final String MOVED = "moved";

  /** The names of a chain without a repartition and of one with it, and of their inputs. */
  private static final List<String> BOTH = List.of(DIRECT, MOVED);

  /** A window this long is still open when its instance has been stopped. */
  private static final Duration OUTLASTS_A_STOP = ofSeconds(12);

  private static AutoCloseable broker;
  private static String servers;

  private BrokerApplication app;
  private final Map<String, Results<String, String, Batch<String>>> chains = new HashMap<>();

  @BeforeAll
  static void startBroker(@TempDir Path folder) throws Exception {
    servers = System.getProperty("lull.test.servers");
    if (servers == null) {
      LocalBroker local = new LocalBroker(folder);
      broker = local;
      servers = local.servers;
    }
  }

  @AfterAll
  static void noThreadOfLullOutlivesItsInstance() throws Exception {
    try (AutoCloseable unused = broker) {
      Awaitility.await()
          .untilAsserted(
              () ->
                  assertThat(Thread.getAllStackTraces().keySet())
                      .extracting(Thread::getName)
                      .noneMatch(name -> name.contains("lull-")));
    }
  }

  @BeforeEach
  void createApplication(TestInfo test, @TempDir Path folder) throws Exception {
    String name = test.getTestMethod().orElseThrow().getName();
    app = new BrokerApplication(name.substring(0, Math.min(24, name.length())), servers, folder);
  }

  @AfterEach
  void closeApplication() {
    app.close();
  }

  private static LullSteps<String, String, String> steps(String name) {
    LullSteps<String, String, String> steps =
        LullSteps.named(name, Serdes.String(), Serdes.String());
    return name.equals(MOVED) ? steps.repartition() : steps;
  }

  /** Each batch comes out as the chain's name and its texts. The text "now" ends a window. */
  private void debounce(
      String name,
      LullSteps<String, String, String> before,
      KStream<String, String> messages,
      Duration silence) {
    var results =
        before
            .debounce(d -> d.silence(silence).text(text -> text).separator(" ").keywords("now"))
            .applyTo(messages);
    chains.put(name, results);
    app.collect(results.output().mapValues(batch -> name + ": " + batch.fullMessage()));
  }

  private void debounce(String name, KStream<String, String> messages, Duration silence) {
    debounce(name, steps(name), messages, silence);
  }

  private void debounceBoth(Duration silence) throws Exception {
    for (String name : BOTH) {
      debounce(name, app.input(name, 1), silence);
    }
  }

  private void dedupeAndDebounceBoth(Duration silence) throws Exception {
    for (String name : BOTH) {
      debounce(name, steps(name).dedupe(d -> d.within(ofHours(1))), app.input(name, 1), silence);
    }
  }

  /** The texts have one timestamp, so that no delay can part them. */
  private void sendToBoth(String key, String... texts) throws Exception {
    long now = System.currentTimeMillis();
    for (String name : BOTH) {
      for (String text : texts) {
        var unused = app.send(name, null, now, key, text);
      }
    }
    app.flush();
  }

  private void assertBothGive(String... batches) {
    List<String> expected =
        BOTH.stream().flatMap(name -> Stream.of(batches).map(text -> name + ": " + text)).toList();
    assertThat(app.output(expected.size())).containsExactlyInAnyOrderElementsOf(expected);
  }

  private Pending<String> awaitWindow(String chain, String key) {
    return app.await().until(() -> chains.get(chain).pending(key), open -> open.size() == 1).get(0);
  }

  private void awaitRunning(KafkaStreams streams) {
    app.await().until(() -> streams.state() == KafkaStreams.State.RUNNING);
  }

  /** Leaves both chains with a stored window of the text "held". */
  private void holdAndStop() throws Exception {
    KafkaStreams first = app.start("first");
    awaitRunning(first);
    sendToBoth("ada", "held");
    BOTH.forEach(chain -> awaitWindow(chain, "ada"));
    first.close();
    assertThat(app.output(0)).isEmpty();
  }

  /**
   * Three of the inputs end in records that a filter drops, and small polls make the backlog come
   * in many pieces.
   */
  @ConcurrentTest
  void aBacklogIsCutAsLiveTrafficBehindTheUsersOperators() throws Exception {
    debounce("plain", app.input("plain", 2), ofSeconds(1));
    debounce("filtered", kept(app.input("filtered", 2)), ofSeconds(1));
    debounce(
        "rekeyed",
        kept(app.input("rekeyed", 2)).selectKey((key, text) -> text.substring(0, 1)),
        ofSeconds(1));
    debounce(
        "spread",
        kept(app.input("spread", 1))
            .repartition(
                Repartitioned.with(Serdes.String(), Serdes.String()).withNumberOfPartitions(2)),
        ofSeconds(1));
    List<String> expected = new ArrayList<>();
    long start = System.currentTimeMillis() - 3_600_000;
    for (String name : chains.keySet()) {
      for (int burst = 0; burst < 50; burst++) {
        for (int part = 0; part < (name.equals("plain") ? 2 : 3); part++) {
          for (int key = 0; key < 4; key++) {
            var unused =
                app.send(
                    name,
                    name.equals("rekeyed") ? Integer.valueOf(part % 2) : null,
                    start + burst * 10_000L + part * 500L,
                    "k" + key,
                    part == 2 ? "drop" : key + ":" + burst + ":" + part);
          }
        }
        for (int key = 0; key < 4; key++) {
          expected.add("%s: %d:%d:0 %2$d:%3$d:1".formatted(name, key, burst));
        }
      }
    }
    app.flush();
    app.settings.put(StreamsConfig.NUM_STREAM_THREADS_CONFIG, 2);
    app.settings.put("max.poll.records", 20);
    app.start("only");

    assertThat(app.output(expected.size())).containsExactlyInAnyOrderElementsOf(expected);
  }

  /**
   * The consumer hands out one partition's records before the other's, so one of the two tasks gets
   * nothing for longer than it takes to give up on an input with the reset policy {@code latest}.
   */
  @ConcurrentTest
  void aTaskThatWaitsForABusyThreadIsNotTakenToHaveCaughtUp() throws Exception {
    AtomicInteger slowRecords = new AtomicInteger(32);
    KStream<String, String> messages =
        app.input(MOVED, 2)
            .peek(
                (key, text) -> {
                  if (slowRecords.getAndDecrement() > 0) {
                    LockSupport.parkNanos(400_000_000);
                  }
                });
    debounce(MOVED, kept(messages), ofSeconds(1));
    long start = System.currentTimeMillis() - 3_600_000;
    for (int partition = 0; partition < 2; partition++) {
      for (int i = 0; i < 36; i++) {
        String text = i == 0 ? "part" + partition : "drop";
        var unused = app.send(MOVED, partition, start + partition * 500L, "ada", text);
      }
    }
    app.flush();
    app.settings.put("max.poll.records", 3);
    app.start("only");

    assertThat(app.output(1)).containsExactly("moved: part0 part1");
  }

  /** Streams buffers the backlog while it waits for the empty topic. */
  @ConcurrentTest
  void aBacklogThatWaitsForAnEmptyTopicIsNotTakenToBeSkipped() throws Exception {
    debounce(MOVED, app.input(MOVED, 1).merge(app.input("empty", 1)), ofSeconds(1));
    long start = System.currentTimeMillis() - 3_600_000;
    app.send(MOVED, 0, start, "ada", "first").get();
    app.send(MOVED, 0, start + 60_000, "ada", "second").get();
    app.settings.put(StreamsConfig.MAX_TASK_IDLE_MS_CONFIG, 13_000);
    app.start("only");

    assertThat(app.output(2)).containsExactly("moved: first", "moved: second");
  }

  private static KStream<String, String> kept(KStream<String, String> messages) {
    return messages.filter((key, text) -> !text.equals("drop"));
  }

  @ConcurrentTest
  void anOpenWindowMovesToAnotherInstance() throws Exception {
    dedupeAndDebounceBoth(ofHours(1));
    holdAndStop();

    sendToBoth("ada", "held", "now");
    app.watch(Lull.streams(app.builder.build(), app.settingsOf("second"))).start();

    assertBothGive("held now");
  }

  @ConcurrentTest
  void aWindowClosesAfterARestartOnAnInputThatEndsInAnAbortedTransaction() throws Exception {
    debounceBoth(OUTLASTS_A_STOP);
    holdAndStop();

    app.sendAborted(BOTH, "ada");
    app.start("first");

    assertBothGive("held");
  }

  /** The marker file would go with its task's folder. No window here is long enough for a chunk. */
  @ConcurrentTest
  void aCleanRestartKeepsTheStoresOnDisk() throws Exception {
    dedupeAndDebounceBoth(ofHours(1));
    holdAndStop();
    List<Path> markers = new ArrayList<>();
    for (Path task : tasksWithStores()) {
      markers.add(Files.createFile(task.resolve("marker")));
    }

    KafkaStreams again = app.instance("first");
    RestoredStores restored = new RestoredStores();
    again.setGlobalStateRestoreListener(restored);
    again.start();
    sendToBoth("ada", "held", "now");

    assertBothGive("held now");
    assertThat(markers).hasSize(2).allMatch(Files::exists);
    assertThat(restored.names).containsExactlyInAnyOrder("direct.slots", "moved.slots");
  }

  private List<Path> tasksWithStores() throws Exception {
    try (Stream<Path> tasks = Files.list(app.stateOf("first"))) {
      return tasks.filter(task -> Files.isDirectory(task.resolve("rocksdb"))).toList();
    }
  }

  /** Later versions of Streams keep a store's offset in the store, and have no checkpoint file. */
  @ConcurrentTest
  void aTaskThatHasLostItsFilesFiresItsTimers() throws Exception {
    dedupeAndDebounceBoth(OUTLASTS_A_STOP);
    holdAndStop();
    assertThat(tasksWithStores()).hasSize(2);
    for (Path task : tasksWithStores()) {
      if (!Files.deleteIfExists(task.resolve(".checkpoint"))) {
        try (Stream<Path> files = Files.walk(task.resolve("rocksdb"))) {
          files.map(Path::toFile).filter(File::isFile).forEach(File::delete);
        }
      }
    }

    app.start("first");

    assertBothGive("held");
  }

  /**
   * Streams closes such a task and starts it again. It is corrupted between records, since Streams
   * itself may skip one that was in progress.
   */
  @ConcurrentTest
  void aTaskThatIsRebuiltAsCorruptedFiresItsTimers() throws Exception {
    AtomicBoolean shouldCorrupt = new AtomicBoolean();
    AtomicInteger starts = new AtomicInteger();
    FixedKeyProcessorSupplier<String, String, String> corrupting =
        () ->
            new ContextualFixedKeyProcessor<>() {
              @Override
              public void init(FixedKeyProcessorContext<String, String> context) {
                super.init(context);
                starts.incrementAndGet();
                context.schedule(
                    Duration.ofMillis(100),
                    PunctuationType.WALL_CLOCK_TIME,
                    time -> {
                      if (shouldCorrupt.getAndSet(false)) {
                        throw new TaskCorruptedException(Set.of(context.taskId()));
                      }
                    });
              }

              @Override
              public void process(FixedKeyRecord<String, String> record) {
                context().forward(record);
              }
            };
    debounce(DIRECT, app.input(DIRECT, 1).processValues(corrupting), OUTLASTS_A_STOP);
    awaitRunning(app.start("only"));
    app.awaitCommitted(app.send(DIRECT, "ada", "held"));

    shouldCorrupt.set(true);
    await().until(() -> starts.get() > 1);
    app.send(DIRECT, "bob", "later");

    assertThat(app.output(2)).containsExactly("direct: held", "direct: later");
  }

  @ConcurrentTest
  void anInputWhoseOldRecordsAreSkippedDoesNotHoldTimers() throws Exception {
    for (String name : BOTH) {
      app.create(name + "-skipped", 1);
      app.send(name + "-skipped", "ada", "old");
      debounce(
          name,
          app.input(name, 1)
              .merge(app.builder.stream(app.topic(name + "-skipped"), fromTheLatest())),
          ofSeconds(1));
    }
    sendToBoth("ada", "new");
    app.start("only");

    assertBothGive("new");
  }

  @SuppressWarnings("deprecation") // its successor is not in Kafka 3.9
  private static Consumed<String, String> fromTheLatest() {
    return TEXT.withOffsetResetPolicy(Topology.AutoOffsetReset.LATEST);
  }

  @ConcurrentTest
  void aPatternSubscriptionWaitsForAllItsTopics() throws Exception {
    assumeTrue(PROTOCOL.equals("classic"), "Streams has no patterns under the streams protocol");
    long start = System.currentTimeMillis() - 60_000;
    for (String name : BOTH) {
      for (int part = 0; part < 2; part++) {
        app.create(name + part, 1);
        app.send(name + part, 0, start + part * 500L, "ada", "part" + part).get();
      }
      Pattern topics = Pattern.compile(Pattern.quote(app.topic(name)) + "[0-9]");
      debounce(name, app.builder.stream(topics, TEXT), ofSeconds(1));
    }
    app.start("only");

    assertBothGive("part0 part1");
  }

  /** Lull cannot see a supplier that is given to the constructor, and needs nothing of it. */
  @ConcurrentTest
  void aSupplierOfClientsMayBeGivenToTheConstructor() throws Exception {
    assumeTrue(PROTOCOL.equals("classic"), "the streams protocol makes its own main consumer");
    debounceBoth(ofSeconds(1));
    sendToBoth("ada", "one", "two");
    app.watch(new KafkaStreams(app.builder.build(), app.settingsOf("only"), new OwnClients()))
        .start();

    assertBothGive("one two");
    assertThat(OwnClients.ADMINS).anyMatch(client -> client.startsWith(app.id));
  }

  @ConcurrentTest
  void aConfiguredSupplierMakesLullsClientsToo() throws Exception {
    debounceBoth(ofSeconds(1));
    sendToBoth("ada", "one", "two");
    app.settings.put(StreamsConfig.DEFAULT_CLIENT_SUPPLIER_CONFIG, OwnClients.class);
    app.start("only");

    assertBothGive("one two");
    assertThat(OwnClients.ADMINS).filteredOn(id -> id.startsWith(app.id + "-lull-")).hasSize(1);
  }

  /** Time in which no router was heard of would be taken for an outage, and added to the turn. */
  @ConcurrentTest
  void quietDoesNotPostponeTheTimeoutOfATurn() throws Exception {
    Duration timeout = ofSeconds(9);
    List<Batch<String>> batches = new CopyOnWriteArrayList<>();
    // Under the streams protocol, Streams stalls a task whose partition one of its topics lacks.
    var results =
        steps("chat")
            .debounce(
                d ->
                    d.silence(Duration.ofMillis(100))
                        .text(text -> text)
                        .whileBusy(DebounceSettings.WhileBusy.HOLD)
                        .busyTimeout(timeout)
                        .failureReply("sorry"))
            .applyTo(
                app.input("in", 2),
                app.input("done", 2).mapValues(batch -> Signal.<String>done(batch, "answer")));
    app.collect(
        results.output().peek((key, batch) -> batches.add(batch)).mapValues(Batch::fullMessage));
    app.collect(results.replies().mapValues(Reply::reply));
    awaitRunning(app.start("only"));

    // A first turn gets the slow start of the clients out of the way.
    app.send("in", "bob", "hello");
    assertThat(app.output(1)).startsWith("hello");
    app.send("done", "bob", batches.get(0).batchId());
    assertThat(app.output(2)).hasSize(2);

    app.send("in", "ada", "first");
    Instant dueAt =
        app.await()
            .until(
                () ->
                    results.pending("ada").stream()
                        .filter(open -> open.kind().equals("turn"))
                        .findAny(),
                Optional::isPresent)
            .orElseThrow()
            .dueAt();
    assertThat(dueAt).isBeforeOrEqualTo(Instant.now().plus(timeout));
    app.send("in", "ada", "second");
    assertThat(app.output(5).subList(2, 5)).containsExactlyInAnyOrder("first", "sorry", "second");
    assertThat(batches.get(2).flushedAt())
        .isEqualTo(dueAt)
        .isAfterOrEqualTo(batches.get(1).flushedAt().plus(timeout));

    app.send("done", "ada", batches.get(2).batchId());
    assertThat(app.output(6)).hasSize(6).endsWith("answer");
  }

  /** Each instance has a topology of its own, as it would in a process of its own. */
  @ConcurrentTest
  void ofTwoInstancesTheOneThatIsLocatedHoldsTheKey() throws Exception {
    for (String name : BOTH) {
      app.create(name, 2);
    }
    List<KafkaStreams> instances = new ArrayList<>();
    List<Map<String, Results<String, String, Batch<String>>>> results = new ArrayList<>();
    for (int number = 0; number < 2; number++) {
      var builder = new StreamsBuilder();
      for (String name : BOTH) {
        debounce(name, builder.stream(app.topic(name), TEXT), ofHours(1));
      }
      results.add(Map.copyOf(chains));
      // The address is only a label: nothing listens there, and nothing connects to it.
      app.settings.put(StreamsConfig.APPLICATION_SERVER_CONFIG, "127.0.0.1:" + (number + 1));
      instances.add(app.watch(new KafkaStreams(builder.build(), app.settingsOf("i" + number))));
    }
    instances.forEach(KafkaStreams::start);
    List<String> keys = IntStream.range(0, 6).mapToObj(number -> "k" + number).toList();
    for (String key : keys) {
      sendToBoth(key, key);
    }

    app.await()
        .untilAsserted(
            () -> {
              assertThat(instances).allMatch(each -> each.state() == KafkaStreams.State.RUNNING);
              List<Integer> owners = new ArrayList<>();
              for (String name : BOTH) {
                for (String key : keys) {
                  var found = results.get(0).get(name).locate(instances.get(0), key);
                  assertThat(found).isNotNull();
                  int owner = found.activeHost().port() - 1;
                  assertThat(owner).isIn(0, 1);
                  assertThat(results.get(owner).get(name).pending(key))
                      .extracting(Pending::messages)
                      .containsExactly(List.of(key));
                  assertThat(results.get(1 - owner).get(name).pending(key)).isEmpty();
                  owners.add(owner);
                }
              }
              assertThat(owners).contains(0, 1);
            });
    for (String key : keys) {
      sendToBoth(key, "now");
    }
    assertBothGive(keys.stream().map(key -> key + " now").toArray(String[]::new));
  }

  @ConcurrentTest
  void windowsAreStoredWithoutARecordCache() throws Exception {
    app.settings.put(StreamsConfig.STATESTORE_CACHE_MAX_BYTES_CONFIG, 0);
    dedupeAndDebounceBoth(OUTLASTS_A_STOP);
    holdAndStop();

    app.start("second");

    assertBothGive("held");
  }

  @ConcurrentTest
  void anIdleChainRunsNoTransactionsAndItsClockKeepsUp() throws Exception {
    debounceBoth(ofHours(1));
    KafkaStreams streams = app.start("only");
    awaitRunning(streams);
    awaitNoTransactions(streams);
    sendToBoth("ada", "held");
    BOTH.forEach(chain -> awaitWindow(chain, "ada"));
    awaitNoTransactions(streams);

    Instant sentAt = Instant.now();
    for (String name : BOTH) {
      app.send(name, 0, sentAt.minus(ofHours(2)).toEpochMilli(), "bob", "old").get();
    }

    for (String name : BOTH) {
      assertThat(awaitWindow(name, "bob").dueAt())
          .as(name)
          .isAfter(sentAt.plus(ofHours(1)).minusSeconds(3));
    }
    assertThat(app.output(0)).isEmpty();
  }

  /** Waits for five seconds in a row in which the instance commits no transaction. */
  private void awaitNoTransactions(KafkaStreams streams) {
    AtomicReference<Double> last = new AtomicReference<>(0.0);
    app.await()
        .alias("no transactions")
        .during(ofSeconds(5))
        .until(
            () -> {
              double total =
                  streams.metrics().entrySet().stream()
                      .filter(each -> each.getKey().name().equals("txn-commit-time-ns-total"))
                      .mapToDouble(each -> (Double) each.getValue().metricValue())
                      .sum();
              return total > 0 && last.getAndSet(total) == total;
            });
  }

  /** The serde fails once between two steps, after the first has given up its window. */
  @ConcurrentTest
  void aHandlerThatContinuesCommitsNoHalfChangedState() throws Exception {
    Set<String> failing = ConcurrentHashMap.newKeySet();
    failing.addAll(List.of("now", "timed"));
    Serde<String> texts =
        Serdes.serdeFrom(
            new StringSerializer(),
            (topic, bytes) -> {
              String text = new String(bytes, UTF_8);
              if (failing.remove(text)) {
                throw new SerializationException("cannot read " + text);
              }
              return text;
            });
    app.collect(
        LullSteps.named(DIRECT, Serdes.String(), texts)
            .debounce(d -> d.silence(ofSeconds(1)).maxMessages(2))
            .limit(l -> l.rate(9).per(ofSeconds(1)).cost(batch -> batch.values().size()))
            .applyTo(app.input("in", 1))
            .output()
            .flatMapValues(Batch::values));
    app.settings.put(
        StreamsConfig.PROCESSING_EXCEPTION_HANDLER_CLASS_CONFIG,
        LogAndContinueProcessingExceptionHandler.class);
    long now = System.currentTimeMillis();
    app.send("in", 0, now, "ada", "held").get();
    app.send("in", 0, now, "ada", "now").get();
    app.send("in", "bob", "timed");
    KafkaStreams streams = app.instance("only");
    AtomicInteger replaced = new AtomicInteger();
    streams.setUncaughtExceptionHandler(
        failure -> {
          replaced.incrementAndGet();
          return StreamThreadExceptionResponse.REPLACE_THREAD;
        });
    streams.start();

    assertThat(app.output(3)).containsExactly("held", "now", "timed");
    assertThat(replaced).hasValue(2);
  }

  @ConcurrentTest
  void theChangelogsGetTheirSettings() throws Exception {
    debounce(
        DIRECT, steps(DIRECT).dedupe(d -> d.within(ofHours(1))), app.input(DIRECT, 1), ofHours(1));
    debounce(
        MOVED,
        steps(MOVED).changelogSettings(Map.of("segment.ms", "700000")),
        app.input(MOVED, 1),
        ofHours(1));
    sendToBoth("ada", "now");
    app.start("only");
    assertBothGive("now");

    for (String store : List.of("direct.slots", "direct.chunks", "moved.slots", "moved.chunks")) {
      assertThat(changelogSettings(store))
          .containsEntry("cleanup.policy", "compact")
          .containsEntry("segment.ms", store.startsWith(MOVED) ? "700000" : "600000")
          .containsEntry("max.compaction.lag.ms", "3600000")
          .containsEntry("delete.retention.ms", "3600000")
          .containsEntry("message.timestamp.type", "LogAppendTime");
    }
    Map<String, String> seenIds = changelogSettings("direct.memory.dedupe.dedupe");
    assertThat(seenIds)
        .containsEntry("cleanup.policy", "delete")
        .containsEntry("retention.ms", Long.toString(ofHours(25).toMillis()))
        .containsEntry("message.timestamp.type", "LogAppendTime");
  }

  private Map<String, String> changelogSettings(String store) throws Exception {
    var topic = new ConfigResource(ConfigResource.Type.TOPIC, app.id + "-" + store + "-changelog");
    Map<String, String> settings = new HashMap<>();
    app.admin
        .describeConfigs(List.of(topic))
        .all()
        .get()
        .get(topic)
        .entries()
        .forEach(entry -> settings.put(entry.name(), entry.value()));
    return settings;
  }

  /** Notes the stores into which a changelog's records were read. */
  private static final class RestoredStores implements StateRestoreListener {
    final Set<String> names = ConcurrentHashMap.newKeySet();

    @Override
    public void onRestoreStart(TopicPartition changelog, String store, long start, long end) {}

    @Override
    public void onBatchRestored(TopicPartition changelog, String store, long end, long count) {}

    @Override
    public void onRestoreEnd(TopicPartition changelog, String store, long count) {
      if (count > 0) {
        names.add(store);
      }
    }
  }

  public static final class OwnClients implements KafkaClientSupplier {
    /** The ids of the admin clients that it has made. */
    static final List<String> ADMINS = new CopyOnWriteArrayList<>();

    @Override
    public Admin getAdmin(Map<String, Object> settings) {
      ADMINS.add(String.valueOf(settings.get("client.id")));
      return Admin.create(settings);
    }

    @Override
    public Producer<byte[], byte[]> getProducer(Map<String, Object> settings) {
      return new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
    }

    @Override
    public Consumer<byte[], byte[]> getConsumer(Map<String, Object> settings) {
      return new KafkaConsumer<>(
          settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
    }

    @Override
    public Consumer<byte[], byte[]> getRestoreConsumer(Map<String, Object> settings) {
      return getConsumer(settings);
    }

    @Override
    public Consumer<byte[], byte[]> getGlobalConsumer(Map<String, Object> settings) {
      return getConsumer(settings);
    }
  }
}
