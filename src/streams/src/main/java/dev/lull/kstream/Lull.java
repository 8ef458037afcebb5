package dev.lull.kstream;

import java.util.Properties;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.Topology;

/**
 * Creates a {@link KafkaStreams} instance. A topology with {@link LullSteps} needs no special one.
 */
public final class Lull {
  private Lull() {}

  /** The same as {@code new KafkaStreams(topology, properties)}. */
  public static KafkaStreams streams(Topology topology, Properties properties) {
    return new KafkaStreams(topology, properties);
  }
}
