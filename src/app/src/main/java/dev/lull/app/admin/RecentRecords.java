package dev.lull.app.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.app.lines.LineWriter;
import dev.lull.engine.DeadLetter;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.kafka.LazyConsumer;
import dev.lull.infra.kafka.TopicCursor;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.infra.service.SharedResources;
import dev.lull.kafka.KafkaRecords;
import java.io.ByteArrayOutputStream;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;

/** Reads the newest committed records of a topic, for the console. */
final class RecentRecords implements AutoCloseable {
  /**
   * How many offsets to read back for each wanted record. A record in its own transaction takes two
   * offsets, and aborted records take more.
   */
  private static final int OFFSETS_PER_RECORD = 3;

  private static final int MAX_VALUE_BYTES = 64 * 1024;

  private final SharedResources resources;
  private final LazyConsumer lazyConsumer;

  RecentRecords(SharedResources resources) {
    this.resources = resources;
    this.lazyConsumer = LazyConsumer.interactive(resources.cluster());
  }

  synchronized Json read(String topic, int count) throws InterruptedException {
    List<TopicPartition> partitions =
        TopicScanner.partitions(
            topic, resources.topics().partitions(topic).orElseThrow(HttpErrorException::notFound));
    KafkaConsumer<byte[], byte[]> consumer = lazyConsumer.get();
    TopicCursor cursor = TopicCursor.open(consumer, partitions);
    Map<TopicPartition, Long> starts = new HashMap<>(consumer.beginningOffsets(partitions));
    cursor
        .ends()
        .forEach(
            (partition, end) ->
                starts.merge(partition, end - (long) OFFSETS_PER_RECORD * count, Math::max));
    NavigableSet<ConsumerRecord<byte[], byte[]>> newest =
        new TreeSet<>(
            Comparator.<ConsumerRecord<byte[], byte[]>>comparingLong(ConsumerRecord::timestamp)
                .thenComparingInt(ConsumerRecord::partition)
                .thenComparingLong(ConsumerRecord::offset));
    starts.forEach(consumer::seek);
    TopicScanner.read(
        cursor,
        records -> {
          newest.addAll(records);
          while (newest.size() > count) {
            newest.pollFirst();
          }
        });
    JsonWriter out = new JsonWriter().startObject().name("records").startArray();
    newest.descendingSet().forEach(record -> out.value(lineOf(record)));
    return out.endArray().endObject().finish();
  }

  @Override
  public synchronized void close() {
    lazyConsumer.close();
  }

  /** Formats a record as {@code lull tail} prints it. */
  private static Json lineOf(ConsumerRecord<byte[], byte[]> record) {
    RawRecord raw = KafkaRecords.toRaw(record);
    byte[] value = raw.value();
    if (value != null && value.length > MAX_VALUE_BYTES) {
      raw =
          new RawRecord(
                  raw.key(),
                  new String(value, 0, MAX_VALUE_BYTES, UTF_8).getBytes(UTF_8),
                  raw.headers())
              .with(Header.of(DeadLetter.TRUNCATED, Integer.toString(value.length)));
    }
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    LineWriter writer = new LineWriter(line);
    writer.write(record.topic(), record.timestamp(), raw);
    writer.flush();
    return Json.trusted(line.toByteArray());
  }
}
