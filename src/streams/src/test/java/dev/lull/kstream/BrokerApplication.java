package dev.lull.kstream;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.errors.StreamsUncaughtExceptionHandler.StreamThreadExceptionResponse;
import org.apache.kafka.streams.kstream.Consumed;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.Produced;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;

/**
 * One test's application, with topics of its own on a shared broker. It uses only what every
 * supported version of Kafka has. Topics are given by short names.
 */
final class BrokerApplication implements AutoCloseable {
  static final String PROTOCOL = System.getProperty("lull.test.protocol", "classic");
  static final Consumed<String, String> TEXT = Consumed.with(Serdes.String(), Serdes.String());
  private static final String OUTPUT = "out";

  final String id;
  final StreamsBuilder builder = new StreamsBuilder();
  final Properties settings = new Properties();
  final Admin admin;

  /** What has ended a stream thread. A test that expects one removes it. */
  final List<Throwable> failures = new CopyOnWriteArrayList<>();

  private final String servers;
  private final Path folder;
  private final KafkaProducer<String, String> producer;
  private final KafkaConsumer<String, String> consumer;
  private final List<KafkaStreams> instances = new ArrayList<>();
  private final List<String> output = new ArrayList<>();

  BrokerApplication(String name, String servers, Path folder) throws Exception {
    this.id = name + "-" + UUID.randomUUID().toString().substring(0, 8);
    this.servers = servers;
    this.folder = folder;
    this.admin = Admin.create(Map.of("bootstrap.servers", servers));
    this.producer = producer(Map.of());
    this.consumer =
        new KafkaConsumer<>(
            Map.of(
                "bootstrap.servers", servers,
                "isolation.level", "read_committed",
                "auto.offset.reset", "earliest"),
            new StringDeserializer(),
            new StringDeserializer());
    create(OUTPUT, 1);
    consumer.assign(List.of(new TopicPartition(topic(OUTPUT), 0)));
    settings.put(StreamsConfig.APPLICATION_ID_CONFIG, id);
    settings.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, servers);
    settings.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    // A busy machine must not make a transaction time out.
    settings.put("transaction.timeout.ms", 60_000);
    if (PROTOCOL.equals("classic")) {
      settings.put("heartbeat.interval.ms", 500);
      settings.put("session.timeout.ms", 6000);
    } else {
      settings.put("group.protocol", PROTOCOL);
    }
  }

  private KafkaProducer<String, String> producer(Map<String, String> more) {
    Properties all = new Properties();
    all.put("bootstrap.servers", servers);
    all.putAll(more);
    return new KafkaProducer<>(all, new StringSerializer(), new StringSerializer());
  }

  String topic(String name) {
    return id + "." + name;
  }

  void create(String name, int partitions) throws Exception {
    admin.createTopics(List.of(new NewTopic(topic(name), partitions, (short) 1))).all().get();
    await()
        .ignoreExceptions()
        .until(
            () ->
                admin
                    .listOffsets(Map.of(new TopicPartition(topic(name), 0), OffsetSpec.latest()))
                    .all()
                    .get(),
            ends -> !ends.isEmpty());
  }

  /** Creates a topic, and reads it in the topology. */
  KStream<String, String> input(String name, int partitions) throws Exception {
    create(name, partitions);
    return builder.stream(topic(name), TEXT);
  }

  /** Adds a stream's values to what {@link #output} reads. */
  void collect(KStream<String, String> values) {
    values.to(topic(OUTPUT), Produced.with(Serdes.String(), Serdes.String()));
  }

  RecordMetadata send(String name, String key, String text) throws Exception {
    return send(name, null, System.currentTimeMillis(), key, text).get();
  }

  Future<RecordMetadata> send(String name, Integer partition, long time, String key, String text) {
    return producer.send(new ProducerRecord<>(topic(name), partition, time, key, text));
  }

  void flush() {
    producer.flush();
  }

  /** Leaves a record of an aborted transaction, and its marker, at the end of each topic. */
  void sendAborted(List<String> names, String key) {
    try (KafkaProducer<String, String> aborting = producer(Map.of("transactional.id", id))) {
      aborting.initTransactions();
      aborting.beginTransaction();
      for (String name : names) {
        var unused = aborting.send(new ProducerRecord<>(topic(name), key, "aborted"));
      }
      aborting.flush();
      aborting.abortTransaction();
    }
  }

  /** An instance that is not started yet. Those of the same name have the same state folder. */
  KafkaStreams instance(String name) {
    return watch(new KafkaStreams(builder.build(), settingsOf(name)));
  }

  KafkaStreams start(String name) {
    KafkaStreams streams = instance(name);
    streams.start();
    return streams;
  }

  Properties settingsOf(String instance) {
    Properties all = new Properties();
    all.putAll(settings);
    all.put(StreamsConfig.STATE_DIR_CONFIG, folder.resolve(instance).toString());
    return all;
  }

  Path stateOf(String instance) {
    return folder.resolve(instance).resolve(id);
  }

  /** Has the instance closed with this object, and its failures noted. */
  KafkaStreams watch(KafkaStreams streams) {
    instances.add(streams);
    streams.setUncaughtExceptionHandler(
        failure -> {
          failures.add(failure);
          return StreamThreadExceptionResponse.SHUTDOWN_CLIENT;
        });
    return streams;
  }

  ConditionFactory await() {
    return Awaitility.await()
        .pollInSameThread()
        .dontCatchUncaughtExceptions()
        .pollDelay(ofMillis(0))
        .pollInterval(ofMillis(100))
        .atMost(ofSeconds(100))
        .failFast(() -> assertThat(failures).isEmpty());
  }

  /** Waits until the application has committed what it made of this record. */
  void awaitCommitted(RecordMetadata record) {
    TopicPartition partition = new TopicPartition(record.topic(), record.partition());
    await()
        .until(
            () -> {
              OffsetAndMetadata committed =
                  admin
                      .listConsumerGroupOffsets(id)
                      .partitionsToOffsetAndMetadata()
                      .get()
                      .get(partition);
              return committed != null && committed.offset() > record.offset();
            });
  }

  /** All committed output so far, once there is at least so much. */
  List<String> output(int minCount) {
    await()
        .untilAsserted(
            () -> {
              int before;
              do {
                before = output.size();
                consumer.poll(ofMillis(100)).forEach(record -> output.add(record.value()));
              } while (output.size() > before);
              assertThat(output).hasSizeGreaterThanOrEqualTo(minCount);
            });
    return List.copyOf(output);
  }

  @Override
  public void close() {
    instances.forEach(streams -> streams.close(ofSeconds(30)));
    consumer.close();
    producer.close();
    admin.close();
    assertThat(failures).isEmpty();
  }
}
