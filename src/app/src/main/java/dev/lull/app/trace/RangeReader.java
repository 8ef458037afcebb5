package dev.lull.app.trace;

import dev.lull.api.json.Timestamps;
import dev.lull.api.step.RecordOrigin;
import dev.lull.infra.kafka.AuthorizationErrors;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.LazyConsumer;
import dev.lull.infra.kafka.TopicCursor;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.kafka.KafkaRecords;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.DescribeTopicsOptions;
import org.apache.kafka.clients.admin.ListConsumerGroupOffsetsOptions;
import org.apache.kafka.clients.admin.ListConsumerGroupOffsetsSpec;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/**
 * Reads the committed records that some topics have for a range of time, within a bound of offsets
 * and of running time. It joins no group and writes nothing. Not thread-safe.
 */
final class RangeReader implements AutoCloseable {
  private static final int REQUEST_TIMEOUT_MILLIS = 5000;

  /** The most offsets that one read covers, and how long it may fetch and handle records. */
  record Bounds(long offsets, Duration time) {}

  /**
   * What a read covered.
   *
   * @param since later than was asked for, if the range had too many records
   * @param notes one sentence for each thing that was left out
   */
  record Coverage(long since, long records, List<String> notes) {}

  private final Admin admin;
  private final LazyConsumer consumer;

  RangeReader(KafkaCluster cluster, Admin admin) {
    this.admin = admin;
    this.consumer =
        new LazyConsumer(
            cluster,
            Map.of(
                ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG,
                10,
                ConsumerConfig.FETCH_MAX_BYTES_CONFIG,
                8 << 20,
                ConsumerConfig.DEFAULT_API_TIMEOUT_MS_CONFIG,
                REQUEST_TIMEOUT_MILLIS));
  }

  /**
   * Passes on the records of the range, in order within each partition. If there are too many, it
   * starts at a later time in all topics, so that what it reads of them fits together.
   *
   * @param openEnded the topics to read to their end, whatever the range's
   */
  Coverage read(
      Collection<String> topics,
      Set<String> openEnded,
      TimeRange range,
      Bounds bounds,
      Consumer<TopicRecord> onRecord)
      throws InterruptedException {
    List<String> notes = new ArrayList<>();
    List<TopicPartition> partitions = partitionsOf(topics, notes);
    if (partitions.isEmpty()) {
      return new Coverage(range.since(), 0, notes);
    }
    TopicCursor cursor = TopicCursor.open(consumer.get(), partitions);
    if (range.until() != Long.MAX_VALUE) {
      Map<TopicPartition, Long> rangeEnds = offsetsAt(range.until() + 1, cursor.ends());
      rangeEnds.keySet().removeIf(partition -> openEnded.contains(partition.topic()));
      cursor.endAt(rangeEnds);
    }
    Map<TopicPartition, Long> ends = cursor.ends();
    long since = range.since();
    Map<TopicPartition, Long> starts = offsetsAt(since, ends);
    if (count(starts, ends) > bounds.offsets) {
      since = earliestTimeThatFits(range, ends, bounds.offsets);
      starts = offsetsAt(since, ends);
      notes.add(
          String.format(
              Locale.ROOT,
              "The topics have more than %,d records in this range, so only the newest were read, from %s on.",
              bounds.offsets,
              Timestamps.format(since)));
      keepNewest(starts, ends, bounds.offsets);
    }
    long deadline = System.nanoTime() + bounds.time.toNanos();
    starts.forEach(consumer.get()::seek);
    long records = 0;
    while (!cursor.hasReachedEnd() && System.nanoTime() - deadline <= 0) {
      for (ConsumerRecord<byte[], byte[]> polled : cursor.pollBeforeEnd()) {
        records++;
        TopicRecord record = toTopicRecord(polled);
        if (record.time() >= since
            && (record.time() <= range.until() || openEnded.contains(record.topic()))) {
          onRecord.accept(record);
        }
      }
    }
    if (!cursor.hasReachedEnd()) {
      notes.add(
          "Reading stopped after "
              + bounds.time.toSeconds()
              + " s, so newer records are missing. Ask for a shorter range.");
    }
    return new Coverage(since, records, notes);
  }

  /** The committed offsets of these groups. A group that has none has an empty map. */
  Map<String, Map<TopicPartition, OffsetAndMetadata>> committed(List<String> groups)
      throws InterruptedException {
    if (groups.isEmpty()) {
      return Map.of();
    }
    Map<String, ListConsumerGroupOffsetsSpec> all = new HashMap<>();
    groups.forEach(group -> all.put(group, new ListConsumerGroupOffsetsSpec()));
    try {
      return admin
          .listConsumerGroupOffsets(
              all, new ListConsumerGroupOffsetsOptions().timeoutMs(REQUEST_TIMEOUT_MILLIS))
          .all()
          .get();
    } catch (ExecutionException e) {
      throw AuthorizationErrors.explain("cannot read the workers' offsets", e);
    }
  }

  @Override
  public void close() {
    consumer.close();
  }

  private List<TopicPartition> partitionsOf(Collection<String> topics, List<String> notes)
      throws InterruptedException {
    List<TopicPartition> partitions = new ArrayList<>();
    Set<String> missing = new TreeSet<>();
    for (var topic :
        admin
            .describeTopics(topics, new DescribeTopicsOptions().timeoutMs(REQUEST_TIMEOUT_MILLIS))
            .topicNameValues()
            .entrySet()) {
      try {
        partitions.addAll(
            TopicScanner.partitions(topic.getKey(), topic.getValue().get().partitions().size()));
      } catch (ExecutionException e) {
        if (!(e.getCause() instanceof UnknownTopicOrPartitionException)) {
          throw AuthorizationErrors.explain("cannot describe the topic " + topic.getKey(), e);
        }
        missing.add(topic.getKey());
      }
    }
    if (!missing.isEmpty()) {
      notes.add("These topics do not exist: " + String.join(", ", missing) + ".");
    }
    return partitions;
  }

  /** Each partition's first offset at or after this time, and no later than its end. */
  private Map<TopicPartition, Long> offsetsAt(long time, Map<TopicPartition, Long> ends) {
    Map<TopicPartition, Long> times = new HashMap<>();
    ends.keySet().forEach(partition -> times.put(partition, time));
    Map<TopicPartition, Long> offsets = new HashMap<>(ends);
    consumer
        .get()
        .offsetsForTimes(times)
        .forEach(
            (partition, found) -> {
              if (found != null) {
                offsets.merge(partition, found.offset(), Math::min);
              }
            });
    return offsets;
  }

  /** A binary search, which stops once it has found a time that uses most of the bound. */
  private long earliestTimeThatFits(TimeRange range, Map<TopicPartition, Long> ends, long max) {
    long tooEarly = range.since();
    long fits = Math.min(range.until(), System.currentTimeMillis());
    while (fits - tooEarly > 1) {
      long middle = tooEarly + (fits - tooEarly) / 2;
      long count = count(offsetsAt(middle, ends), ends);
      if (count > max) {
        tooEarly = middle;
      } else if (count > 0.9 * max) {
        return middle;
      } else {
        fits = middle;
      }
    }
    // If one millisecond has too many records, some of them are better than none.
    return count(offsetsAt(fits, ends), ends) > 0 ? Math.max(fits, range.since()) : tooEarly;
  }

  /** Holds the bound where no time does, because too many records share a timestamp. */
  private static void keepNewest(
      Map<TopicPartition, Long> starts, Map<TopicPartition, Long> ends, long max) {
    double share = (double) max / Math.max(max, count(starts, ends));
    ends.forEach(
        (partition, end) ->
            starts.computeIfPresent(
                partition, (same, start) -> end - (long) ((end - start) * share)));
  }

  private static long count(Map<TopicPartition, Long> starts, Map<TopicPartition, Long> ends) {
    return ends.values().stream().mapToLong(Long::longValue).sum()
        - starts.values().stream().mapToLong(Long::longValue).sum();
  }

  private static TopicRecord toTopicRecord(ConsumerRecord<byte[], byte[]> record) {
    return new TopicRecord(
        new RecordOrigin(
            record.topic(), record.partition(), record.offset(), Math.max(0, record.timestamp())),
        KafkaRecords.toRaw(record));
  }
}
