package dev.lull.kafka;

import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import java.util.ArrayList;
import java.util.List;
import org.apache.commons.codec.digest.MurmurHash2;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/** Converts between Kafka's records and the engine's. */
public final class KafkaRecords {
  private static final int PARTITIONER_SEED = 0x9747b28c;

  private KafkaRecords() {}

  public static RawRecord toRaw(ConsumerRecord<byte[], byte[]> record) {
    return new RawRecord(record.key(), record.value(), headers(record.headers()));
  }

  public static List<Header> headers(Headers kafka) {
    if (!kafka.iterator().hasNext()) {
      return List.of();
    }
    List<Header> headers = new ArrayList<>();
    kafka.forEach(header -> headers.add(new Header(header.key(), header.value())));
    return headers;
  }

  /** Kafka's own implementation of headers is internal, so an empty record supplies it. */
  public static Headers headers(List<Header> headers) {
    return streamsRecord(null, null, 0, headers).headers();
  }

  public static <K, V> Record<K, V> streamsRecord(
      @Nullable K key, @Nullable V value, long time, List<Header> headers) {
    Record<K, V> record = new Record<>(key, value, time);
    headers.forEach(header -> record.headers().add(header.name(), header.value()));
    return record;
  }

  /** The partition that the Java producer's default partitioner chooses for a key. */
  public static int partitionOf(byte[] key, int partitions) {
    return (MurmurHash2.hash32(key, key.length, PARTITIONER_SEED) & Integer.MAX_VALUE) % partitions;
  }
}
