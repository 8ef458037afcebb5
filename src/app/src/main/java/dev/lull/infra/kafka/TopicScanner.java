package dev.lull.infra.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;

/** Reads partitions up to their current end offsets, and then stops. */
public final class TopicScanner {
  private static final Duration STALL_TIMEOUT = Duration.ofSeconds(60);

  private TopicScanner() {}

  public static List<TopicPartition> partitions(String topic, int count) {
    return IntStream.range(0, count)
        .mapToObj(partition -> new TopicPartition(topic, partition))
        .toList();
  }

  /**
   * Starts at the committed offsets of the consumer's group, or else at the beginning, and passes
   * each poll's records to {@code onRecords}.
   */
  public static void scan(
      KafkaConsumer<byte[], byte[]> consumer,
      List<TopicPartition> partitions,
      Consumer<List<ConsumerRecord<byte[], byte[]>>> onRecords) {
    read(TopicCursor.open(consumer, partitions), onRecords);
  }

  /** Starts at these offsets, or at the oldest record if they have expired. */
  public static void scanFrom(
      KafkaConsumer<byte[], byte[]> consumer,
      Map<TopicPartition, Long> starts,
      Consumer<List<ConsumerRecord<byte[], byte[]>>> onRecords) {
    TopicCursor cursor = TopicCursor.open(consumer, starts.keySet());
    starts.forEach(consumer::seek);
    read(cursor, onRecords);
  }

  /**
   * Counts the messages in the records that a group has not committed. It does not join the group.
   */
  public static long countUnread(
      KafkaCluster cluster,
      String group,
      List<TopicPartition> partitions,
      ToIntFunction<ConsumerRecord<byte[], byte[]>> messagesIn) {
    if (partitions.isEmpty()) {
      return 0;
    }
    AtomicLong unread = new AtomicLong();
    try (KafkaConsumer<byte[], byte[]> consumer =
        cluster.consumer(Map.of(ConsumerConfig.GROUP_ID_CONFIG, group))) {
      scan(
          consumer,
          partitions,
          records -> unread.addAndGet(records.stream().mapToInt(messagesIn).sum()));
    }
    return unread.get();
  }

  /** The last value of each key of a compacted topic with one partition. */
  public static <T> Map<String, T> latestByKey(
      KafkaConsumer<byte[], byte[]> consumer, String topic, Function<byte[], T> decode) {
    Map<String, T> latest = new TreeMap<>();
    scan(
        consumer,
        partitions(topic, 1),
        records ->
            records.forEach(
                record ->
                    latest.compute(
                        new String(record.key(), UTF_8),
                        (key, old) ->
                            record.value() == null ? null : decode.apply(record.value()))));
    return latest;
  }

  /** Passes each poll's records to {@code onRecords}, and fails if none come for a minute. */
  public static void read(
      TopicCursor cursor, Consumer<List<ConsumerRecord<byte[], byte[]>>> onRecords) {
    long deadline = System.nanoTime() + STALL_TIMEOUT.toNanos();
    while (!cursor.hasReachedEnd()) {
      List<ConsumerRecord<byte[], byte[]>> records = cursor.pollBeforeEnd();
      if (!records.isEmpty()) {
        onRecords.accept(records);
        deadline = System.nanoTime() + STALL_TIMEOUT.toNanos();
      } else if (System.nanoTime() > deadline) {
        throw FatalException.failed(
            "the topic "
                + cursor.ends().keySet().iterator().next().topic()
                + " gave nothing for "
                + STALL_TIMEOUT.toSeconds()
                + " s, short of its end");
      }
    }
  }
}
