package dev.lull.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicScanner;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.GroupListing;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.config.TopicConfig;

/**
 * The topics, committed records and group offsets of a broker, as three JSON Lines files. Bytes are
 * written as ISO 8859-1 text, so that the messages inside them stay readable.
 *
 * <p>Transaction markers and compaction leave gaps in a partition that a producer cannot recreate.
 * So records are renumbered from 0, and the groups' offsets with them.
 */
public record KafkaSnapshot(List<Topic> topics, List<Entry> records, List<GroupOffset> offsets) {
  private static final ObjectMapper JSON =
      JsonMapper.builder().enable(JsonWriteFeature.ESCAPE_NON_ASCII).build();

  public record Topic(String name, int partitions, Map<String, String> configs) {}

  /** One record. Each header is a list of its name and its value. */
  public record Entry(
      String topic,
      int partition,
      long timestamp,
      String key,
      String value,
      List<List<String>> headers) {}

  public record GroupOffset(
      String group, String topic, int partition, long offset, String metadata) {}

  /** Reads the whole broker. Nothing may be writing to it. */
  public static KafkaSnapshot capture(TestKafka kafka)
      throws InterruptedException, ExecutionException {
    List<Topic> topics = new ArrayList<>();
    List<Entry> records = new ArrayList<>();
    Map<TopicPartition, List<ConsumerRecord<byte[], byte[]>>> logs = new HashMap<>();
    for (String name : new TreeSet<>(kafka.admin.listTopics().names().get())) {
      Topic topic = describe(kafka, name);
      topics.add(topic);
      for (TopicPartition partition : TopicScanner.partitions(name, topic.partitions)) {
        logs.put(partition, readLog(kafka, topic, partition));
        logs.get(partition).forEach(record -> records.add(entry(record)));
      }
    }
    List<GroupOffset> offsets = new ArrayList<>();
    for (GroupListing group : kafka.admin.listGroups().all().get()) {
      String id = group.groupId();
      kafka
          .admin
          .listConsumerGroupOffsets(id)
          .partitionsToOffsetAndMetadata()
          .get()
          .forEach(
              (partition, committed) ->
                  offsets.add(renumber(id, partition, committed, logs.get(partition))));
    }
    offsets.sort(Comparator.comparing(GroupOffset::toString));
    return new KafkaSnapshot(topics, records, offsets);
  }

  public static KafkaSnapshot read(Path folder) throws IOException {
    return new KafkaSnapshot(
        readLines(folder.resolve("topics.jsonl"), Topic.class),
        readLines(folder.resolve("records.jsonl"), Entry.class),
        readLines(folder.resolve("offsets.jsonl"), GroupOffset.class));
  }

  public void write(Path folder) throws IOException {
    writeLines(folder.resolve("topics.jsonl"), topics);
    writeLines(folder.resolve("records.jsonl"), records);
    writeLines(folder.resolve("offsets.jsonl"), offsets);
  }

  /**
   * Recreates the snapshot on a broker that has none of its topics.
   *
   * <p>Records of the application's internal topics get the current time, so that neither retention
   * nor the expiry of request status removes them. The other topics keep their producers'
   * timestamps for ever, so that a test can add input that dates from the time of the snapshot.
   */
  public void load(TestKafka kafka, String application)
      throws InterruptedException, ExecutionException {
    List<NewTopic> newTopics = new ArrayList<>();
    for (Topic topic : topics) {
      Map<String, String> configs = new HashMap<>(topic.configs);
      if (!topic.name.startsWith(application)) {
        configs.put(TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG, "CreateTime");
        configs.put(TopicConfig.RETENTION_MS_CONFIG, "-1");
      }
      newTopics.add(new NewTopic(topic.name, topic.partitions, (short) 1).configs(configs));
    }
    new TopicAdmin(kafka.admin, kafka.cluster).ensure(newTopics);
    try (var producer = kafka.cluster.producer(Map.of())) {
      List<Future<?>> sends = new ArrayList<>();
      for (Entry entry : records) {
        Long timestamp = entry.topic.startsWith(application) ? null : entry.timestamp;
        var record =
            new ProducerRecord<>(
                entry.topic, entry.partition, timestamp, bytes(entry.key), bytes(entry.value));
        entry.headers.forEach(header -> record.headers().add(header.get(0), bytes(header.get(1))));
        sends.add(producer.send(record));
      }
      for (Future<?> send : sends) {
        send.get();
      }
    }
    for (GroupOffset each : offsets) {
      kafka
          .admin
          .alterConsumerGroupOffsets(
              each.group,
              Map.of(
                  new TopicPartition(each.topic, each.partition),
                  new OffsetAndMetadata(each.offset, each.metadata)))
          .all()
          .get();
    }
  }

  /** The internal and user topics of one application, whose names start with its own. */
  public static List<Topic> describeAll(TestKafka kafka, String application)
      throws InterruptedException, ExecutionException {
    List<Topic> topics = new ArrayList<>();
    for (String name : kafka.admin.listTopics().names().get()) {
      if (name.startsWith(application + ".") || name.startsWith(application + "-")) {
        topics.add(describe(kafka, name));
      }
    }
    return topics;
  }

  private static Topic describe(TestKafka kafka, String name)
      throws InterruptedException, ExecutionException {
    ConfigResource resource = new ConfigResource(ConfigResource.Type.TOPIC, name);
    Map<String, String> configs =
        kafka.admin.describeConfigs(List.of(resource)).all().get().get(resource).entries().stream()
            .filter(entry -> entry.source() == ConfigEntry.ConfigSource.DYNAMIC_TOPIC_CONFIG)
            .collect(Collectors.toMap(ConfigEntry::name, ConfigEntry::value));
    int partitions =
        kafka
            .admin
            .describeTopics(List.of(name))
            .allTopicNames()
            .get()
            .get(name)
            .partitions()
            .size();
    return new Topic(name, partitions, new TreeMap<>(configs));
  }

  /** A compacted topic is read as the log cleaner would leave it, to keep the files small. */
  private static List<ConsumerRecord<byte[], byte[]>> readLog(
      TestKafka kafka, Topic topic, TopicPartition partition) {
    boolean isCompacted = "compact".equals(topic.configs.get(TopicConfig.CLEANUP_POLICY_CONFIG));
    Map<Object, ConsumerRecord<byte[], byte[]>> kept = new LinkedHashMap<>();
    try (var consumer = kafka.cluster.consumer(Map.of())) {
      TopicScanner.scan(
          consumer,
          List.of(partition),
          polled -> {
            for (ConsumerRecord<byte[], byte[]> record : polled) {
              Object identity = isCompacted ? text(record.key()) : record.offset();
              kept.remove(identity);
              kept.put(identity, record);
            }
          });
    }
    return List.copyOf(kept.values());
  }

  private static GroupOffset renumber(
      String group,
      TopicPartition partition,
      OffsetAndMetadata committed,
      List<ConsumerRecord<byte[], byte[]>> log) {
    // Message ids and a worker's offset metadata refer to the offsets of input topics.
    if (!partition.topic().endsWith("-repartition") && !log.isEmpty()) {
      assertThat(log.get(log.size() - 1).offset())
          .as("the last offset of %s, which must have no gaps", partition)
          .isEqualTo(log.size() - 1);
    }
    long offset = log.stream().filter(record -> record.offset() < committed.offset()).count();
    return new GroupOffset(
        group, partition.topic(), partition.partition(), offset, committed.metadata());
  }

  private static Entry entry(ConsumerRecord<byte[], byte[]> record) {
    return new Entry(
        record.topic(),
        record.partition(),
        record.timestamp(),
        text(record.key()),
        text(record.value()),
        Arrays.stream(record.headers().toArray())
            .map(header -> Arrays.asList(header.key(), text(header.value())))
            .toList());
  }

  private static String text(byte[] bytes) {
    return bytes == null ? null : new String(bytes, ISO_8859_1);
  }

  private static byte[] bytes(String text) {
    return text == null ? null : text.getBytes(ISO_8859_1);
  }

  private static <T> List<T> readLines(Path file, Class<T> type) throws IOException {
    return JSON.readerFor(type).<T>readValues(Files.readString(file)).readAll();
  }

  private static void writeLines(Path file, List<?> values) throws IOException {
    StringBuilder lines = new StringBuilder();
    for (Object value : values) {
      lines.append(JSON.writeValueAsString(value)).append('\n');
    }
    Files.writeString(file, lines);
  }
}
