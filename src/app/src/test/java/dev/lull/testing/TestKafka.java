package dev.lull.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.lull.api.step.RawRecord;
import dev.lull.app.broker.EmbeddedBroker;
import dev.lull.app.client.TopicTail;
import dev.lull.app.config.Configuration;
import dev.lull.app.instance.Instance;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.kafka.KafkaRecords;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.commons.io.FileUtils;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.awaitility.core.ConditionFactory;

/**
 * Clients for a test, with a unique name for its topics. By default all tests of a JVM share one
 * embedded broker.
 */
public final class TestKafka implements AutoCloseable {
  public static final Duration TIMEOUT = Duration.ofSeconds(60);

  private static final AtomicInteger NEXT_TEST_NUMBER = new AtomicInteger();

  private static final class SharedBroker {
    private static final String SERVERS = start();

    private static String start() {
      Path directory = Path.of("target", "test-broker", System.getProperty("fork", "only"));
      FileUtils.deleteQuietly(directory.toFile());
      return EmbeddedBroker.start(directory, 0).servers();
    }
  }

  /** The prefix of this test's application and topic names. */
  public final String name;

  public final KafkaCluster cluster;
  public final Admin admin;
  private final KafkaProducer<byte[], byte[]> producer;

  public TestKafka() {
    this(sharedServers());
  }

  public TestKafka(String servers) {
    IntegrationGuard.check("a broker");
    name = "t" + NEXT_TEST_NUMBER.incrementAndGet();
    cluster = new KafkaCluster(servers, Map.of());
    admin = Admin.create(Map.of("bootstrap.servers", servers));
    producer = cluster.producer(Map.of());
  }

  private static String sharedServers() {
    IntegrationGuard.check("a broker");
    return SharedBroker.SERVERS;
  }

  /** Replaces each {@code @} in the text with this test's name. */
  public String expandName(String text) {
    return text.replace("@", name);
  }

  public Path config(Path folder, String yaml) throws IOException {
    return Files.writeString(folder.resolve("lull.yaml"), expandName("application: @\n" + yaml));
  }

  /** Runs a configuration in this process, and returns once it is processing. */
  public Instance run(Path dataDir, String yaml) throws InterruptedException {
    return run(dataDir, yaml, false);
  }

  public Instance run(Path dataDir, String yaml, boolean releaseStranded)
      throws InterruptedException {
    return run(dataDir, TestConfigs.of(expandName("application: @\n" + yaml)), releaseStranded);
  }

  public Instance run(Path dataDir, Configuration file, boolean releaseStranded)
      throws InterruptedException {
    Instance instance =
        Instance.start(
            file,
            new KafkaCluster(cluster.servers(), file.kafkaProperties()),
            Instance.Options.withFreeAdminPort(dataDir, releaseStranded));
    instance.awaitReady();
    return instance;
  }

  /** Creates a topic, which keeps its producers' timestamps unless the settings say otherwise. */
  public void create(String topic, int partitions, String... settings) throws InterruptedException {
    TopicAdmin topics = new TopicAdmin(admin, cluster);
    Map<String, String> map =
        Arrays.stream(settings)
            .map(setting -> setting.split("=", 2))
            .collect(Collectors.toMap(pair -> pair[0], pair -> pair[1]));
    topics.ensure(List.of(topics.newTopic(expandName(topic), partitions, map)));
  }

  /** Sends the records with their own timestamps. A timestamp of 0 means the current time. */
  public void send(String topic, TestInput... records)
      throws InterruptedException, ExecutionException {
    send(topic, List.of(records), in -> null);
  }

  public void send(String topic, List<TestInput> records, Function<TestInput, Integer> partition)
      throws InterruptedException, ExecutionException {
    List<Future<?>> sends = new ArrayList<>();
    for (TestInput in : records) {
      RawRecord record = in.record();
      Long time = in.time() == 0 ? null : in.time();
      sends.add(
          producer.send(
              new ProducerRecord<>(
                  expandName(topic),
                  partition.apply(in),
                  time,
                  record.key(),
                  record.value(),
                  KafkaRecords.headers(record.headers()))));
    }
    for (Future<?> send : sends) {
      send.get();
    }
  }

  /**
   * Waits for at least {@code minCount} committed records, and returns all that the topic then has.
   */
  public List<TestOutput> read(String topic, int minCount) throws InterruptedException {
    String fullName = expandName(topic);
    List<TestOutput> records = new ArrayList<>();
    try (TopicTail tail =
        new TopicTail(
            cluster,
            TopicScanner.partitions(
                fullName, new TopicAdmin(admin, cluster).partitions(fullName).orElseThrow()),
            false)) {
      long deadline = System.nanoTime() + TIMEOUT.toNanos();
      while ((records.size() < minCount || !tail.hasReachedEnd()) && System.nanoTime() < deadline) {
        tail.poll()
            .forEach(
                record ->
                    records.add(
                        new TestOutput(topic, record.timestamp(), KafkaRecords.toRaw(record))));
      }
    }
    assertThat(records.size()).as("records in %s", fullName).isGreaterThanOrEqualTo(minCount);
    return records;
  }

  /** The sum of a topic's end offsets. */
  public long sumOfEndOffsets(String topic) throws InterruptedException, ExecutionException {
    Map<TopicPartition, OffsetSpec> all =
        TopicScanner.partitions(
                topic, new TopicAdmin(admin, cluster).partitions(topic).orElseThrow())
            .stream()
            .collect(Collectors.toMap(p -> p, p -> OffsetSpec.latest()));
    return admin.listOffsets(all).all().get().values().stream()
        .mapToLong(end -> end.offset())
        .sum();
  }

  /** Waits until the sum of a pipeline's committed offsets for a topic reaches {@code records}. */
  public void awaitProcessed(String pipeline, String topic, long records) {
    awaitProcessedBy(name + "." + pipeline, topic, records);
  }

  public void awaitProcessedBy(String group, String topic, long records) {
    eventually()
        .ignoreExceptions()
        .until(
            () ->
                admin
                        .listConsumerGroupOffsets(group)
                        .partitionsToOffsetAndMetadata()
                        .get()
                        .entrySet()
                        .stream()
                        .filter(entry -> entry.getKey().topic().equals(expandName(topic)))
                        .mapToLong(entry -> entry.getValue().offset())
                        .sum()
                    >= records);
  }

  public static ConditionFactory eventually() {
    return await().atMost(TIMEOUT).pollInterval(Duration.ofMillis(20));
  }

  /**
   * Waits until this time, for tests in which a deadline passes while Lull or the broker is down.
   */
  public static void awaitWallTime(long epochMillis) {
    await().atMost(TIMEOUT).until(() -> System.currentTimeMillis() > epochMillis);
  }

  @Override
  public void close() {
    producer.close(Duration.ZERO);
    admin.close(Duration.ZERO);
  }
}
