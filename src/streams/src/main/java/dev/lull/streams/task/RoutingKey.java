package dev.lull.streams.task;

import java.util.Optional;
import java.util.Set;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.processor.StreamPartitioner;
import org.jspecify.annotations.Nullable;

/**
 * The key type inside the topology: the record's key bytes, and its destination.
 *
 * @param topic the destination topic; null for the repartition topic, and in a consumed record
 * @param partition the destination partition, used only for the repartition topic
 */
public record RoutingKey(byte @Nullable [] key, @Nullable String topic, int partition) {
  public static Serde<RoutingKey> serde() {
    return Serdes.serdeFrom(
        (topic, routingKey) -> routingKey.key, (topic, key) -> new RoutingKey(key, null, 0));
  }

  /** Sends each record to the partition that its key names. */
  public static StreamPartitioner<RoutingKey, byte[]> partitioner() {
    return new StreamPartitioner<RoutingKey, byte[]>() {
      @Override
      @SuppressWarnings("removal") // its successor is not in Streams 3.9
      public Optional<Set<Integer>> partitions(
          String topic, RoutingKey key, byte[] value, int count) {
        return Optional.of(Set.of(key.partition));
      }

      /** Streams 3.9 declares this, and never calls it. */
      @SuppressWarnings({
        "MissingOverride",
        "UnusedMethod",
        "UnusedVariable",
        "EffectivelyPrivate",
        "deprecation"
      })
      public Integer partition(String topic, RoutingKey key, byte[] value, int count) {
        return key.partition;
      }
    };
  }
}
