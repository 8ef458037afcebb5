package dev.lull.kafka;

import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.Headers;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.common.utils.Utils;

/** Converts between Kafka's records and the engine's. */
public final class KafkaRecords {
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

  public static Headers headers(List<Header> headers) {
    Headers kafka = new RecordHeaders();
    headers.forEach(header -> kafka.add(header.name(), header.value()));
    return kafka;
  }

  /** The partition that the Java producer's default partitioner chooses for a key. */
  public static int partitionOf(byte[] key, int partitions) {
    return Utils.toPositive(Utils.murmur2(key)) % partitions;
  }
}
