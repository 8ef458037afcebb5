package dev.lull.streams.task;

import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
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
}
