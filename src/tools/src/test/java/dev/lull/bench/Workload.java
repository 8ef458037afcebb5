package dev.lull.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.kafka.KafkaRecords;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * Input whose records are computed from their tick, so that output can be checked without keeping
 * the input. A tick is a position in the input, and has at most one record. A unit is what one
 * output record stands for: a window, an array or a request.
 */
interface Workload {
  int PARTITIONS = 6;

  /** The timestamp of a backlog's first tick, which is in the past. */
  long START_TIME = 1_700_000_000_000L;

  int TICKS_PER_MILLISECOND = 100;

  /** The key and the signal may be null. */
  record Input(String topic, int partition, String key, String value, String signal) {
    /** A message in the partition that the default partitioner gives its key. */
    Input(String topic, String key, String value) {
      this(topic, partitionOf(key), key, value, null);
    }

    ProducerRecord<byte[], byte[]> toRecord(long time) {
      ProducerRecord<byte[], byte[]> record =
          new ProducerRecord<>(
              topic,
              partition,
              time,
              key == null ? null : key.getBytes(UTF_8),
              value.getBytes(UTF_8));
      if (signal != null) {
        record.headers().add("lull-signal", signal.getBytes(UTF_8));
      }
      return record;
    }
  }

  interface Check {
    /** The number of the unit that an output record stands for; throws unless it is right. */
    int unitOf(byte[] value);
  }

  static int partitionOf(String key) {
    return KafkaRecords.partitionOf(key.getBytes(UTF_8), PARTITIONS);
  }

  String name();

  /** The input topics. The first is the pipeline's {@code from}. */
  default List<String> topics() {
    return List.of(name());
  }

  /** The pipeline's settings other than {@code from} and {@code to}, as entries of a YAML map. */
  String pipeline();

  /** The silence in milliseconds. Empty if this is not a debounce. */
  default OptionalLong silence() {
    return OptionalLong.empty();
  }

  /** Whether only Lull runs this, to compare it with its own figure for plain chat. */
  default boolean isChatVariant() {
    return false;
  }

  int ticks();

  /** The record at this tick, or null if there is none. */
  Input inputAt(int tick);

  default long timeOf(int tick) {
    return START_TIME + tick / TICKS_PER_MILLISECOND;
  }

  int recordsPerUnit();

  /** How many units are finished by the input itself, and not by the wall clock after its end. */
  int units();

  String keyOf(int unit);

  Check outputCheck();

  /** The checks of further topics with one record for each unit, by the suffix of their names. */
  default Map<String, Check> sideOutputChecks() {
    return Map.of();
  }
}
