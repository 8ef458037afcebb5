package dev.lull.app.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.step.Header;
import dev.lull.app.client.Redrive;
import dev.lull.engine.DeadLetter;
import dev.lull.engine.DeadLetterTopic;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.kafka.LazyConsumer;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.infra.service.SharedResources;
import dev.lull.kafka.KafkaRecords;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;

/**
 * Counts the dead records that have not been redriven, by cause. They are read from the dead-letter
 * topics, so the counts cover all copies and outlast a restart. It works only when asked, and
 * remembers what it has seen, so that each record is read once.
 */
final class DeadLetterBacklog implements AutoCloseable {
  /** Only this many of a topic's newest offsets are counted, shared equally by its partitions. */
  private static final int MAX_OFFSETS = 10_000;

  private static final int MAX_ERROR_LENGTH = 300;
  private static final int MAX_KEY_BYTES = 1024;

  private record Letter(long at, @Nullable String key, String code, String error) {}

  /** The topic's id tells a partition from one of a deleted topic of the same name. */
  private record Source(String owner, Uuid topicId, int partition) {}

  /** One owner's dead records in one partition, by offset. */
  private static final class Tail {
    private final NavigableMap<Long, Letter> letters = new TreeMap<>();
    private long nextOffset;
  }

  private final Map<String, DeadLetterTopic> topics;
  private final SharedResources resources;
  private final Map<Source, Tail> tails = new HashMap<>();
  private final LazyConsumer lazyConsumer;

  DeadLetterBacklog(Map<String, DeadLetterTopic> topics, SharedResources resources) {
    this.topics = topics;
    this.resources = resources;
    this.lazyConsumer = LazyConsumer.interactive(resources.cluster());
  }

  synchronized Json read() throws InterruptedException {
    ObjectNode all = Json.object();
    ArrayNode list = all.putArray("dead");
    for (Map.Entry<String, DeadLetterTopic> each : topics.entrySet()) {
      ObjectNode out =
          list.addObject().put("name", each.getKey()).put("topic", each.getValue().topic());
      describe(lazyConsumer.get(), each.getValue(), out);
    }
    return Json.of(all);
  }

  @Override
  public synchronized void close() {
    lazyConsumer.close();
  }

  private void describe(
      KafkaConsumer<byte[], byte[]> consumer, DeadLetterTopic dead, ObjectNode out)
      throws InterruptedException {
    TopicDescription topic =
        resources.topics().describe(dead.topic()).orElseThrow(HttpErrorException::unavailable);
    List<TopicPartition> partitions =
        TopicScanner.partitions(topic.name(), topic.partitions().size());
    Map<TopicPartition, Long> redriven =
        Redrive.nextOffsets(resources.topics(), consumer, dead, topic);
    Map<TopicPartition, Long> beginnings = consumer.beginningOffsets(partitions);
    Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);

    boolean isComplete = true;
    Map<Integer, Tail> byPartition = new HashMap<>();
    Map<TopicPartition, Long> unread = new HashMap<>();
    for (TopicPartition partition : partitions) {
      long end = requireNonNull(ends.get(partition));
      long oldest =
          Math.max(
              requireNonNull(beginnings.get(partition)), requireNonNull(redriven.get(partition)));
      long first = Math.max(oldest, end - Math.max(1, MAX_OFFSETS / partitions.size()));
      isComplete &= first == oldest;
      Tail tail =
          tails.computeIfAbsent(
              new Source(dead.owner(), topic.topicId(), partition.partition()), any -> new Tail());
      tail.letters.headMap(first).clear();
      byPartition.put(partition.partition(), tail);
      if (Math.max(first, tail.nextOffset) < end) {
        unread.put(partition, Math.max(first, tail.nextOffset));
      }
    }
    if (!unread.isEmpty()) {
      TopicScanner.scanFrom(
          consumer,
          unread,
          records ->
              records.forEach(
                  record ->
                      add(record, dead, requireNonNull(byPartition.get(record.partition())))));
      for (TopicPartition partition : unread.keySet()) {
        requireNonNull(byPartition.get(partition.partition())).nextOffset =
            requireNonNull(ends.get(partition));
      }
    }
    List<Letter> letters = new ArrayList<>();
    byPartition.values().forEach(tail -> letters.addAll(tail.letters.values()));
    writeCauses(
        letters, out.put("count", letters.size()).put("complete", isComplete).putArray("causes"));
  }

  private static void add(ConsumerRecord<byte[], byte[]> record, DeadLetterTopic dead, Tail tail) {
    List<Header> headers = KafkaRecords.toRaw(record).headers();
    // Several pipelines may share a dead-letter topic.
    if (dead.owner().equals(Header.find(headers, DeadLetter.PIPELINE))) {
      byte[] key = record.key();
      tail.letters.put(
          record.offset(),
          new Letter(
              record.timestamp(),
              key == null || key.length > MAX_KEY_BYTES ? null : new String(key, UTF_8),
              textOf(headers, DeadLetter.CODE),
              textOf(headers, DeadLetter.ERROR)));
    }
  }

  private static String textOf(List<Header> headers, String name) {
    return SafeText.oneLine(
        requireNonNullElse(Header.find(headers, name), "unknown"), MAX_ERROR_LENGTH);
  }

  /** The most frequent cause comes first. */
  private static void writeCauses(List<Letter> letters, ArrayNode out) {
    letters.stream()
        .sorted(Comparator.comparingLong(Letter::at))
        .collect(Collectors.groupingBy(Letter::code, TreeMap::new, Collectors.toList()))
        .values()
        .stream()
        .sorted(Comparator.comparingInt(same -> -same.size()))
        .forEach(
            same -> {
              Letter latest = same.get(same.size() - 1);
              out.addObject()
                  .put("code", latest.code)
                  .put("count", same.size())
                  .putObject("latest")
                  .put("at", latest.at)
                  .put("key", latest.key)
                  .put("error", latest.error);
            });
  }
}
