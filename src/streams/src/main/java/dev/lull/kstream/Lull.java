package dev.lull.kstream;

import dev.lull.api.fault.SafeText;
import dev.lull.streams.progress.LibraryClientSupplier;
import java.util.Objects;
import java.util.Properties;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Creates the {@link KafkaStreams} instance of a topology that has {@link LullSteps}. */
public final class Lull {
  private static final Logger LOG = LoggerFactory.getLogger(Lull.class);

  private Lull() {}

  /**
   * Takes the place of {@code new KafkaStreams(topology, properties)}. The instance has the same
   * settings, and clients through which the steps learn that they have caught up with their input.
   * Without those, a task that has steps fails when it starts.
   *
   * @throws IllegalArgumentException if {@code group.protocol} is not {@code classic}, or {@code
   *     default.client.supplier} is set
   */
  public static KafkaStreams streams(Topology topology, Properties properties) {
    String protocol =
        Objects.toString(properties.get(StreamsConfig.GROUP_PROTOCOL_CONFIG), "classic");
    if (!protocol.strip().equalsIgnoreCase("classic")) {
      throw new IllegalArgumentException(
          "Lull needs group.protocol=classic, found "
              + SafeText.quote(protocol)
              + ". Under any other, Streams does not use the consumer that Lull supplies.");
    }
    if (properties.get(StreamsConfig.DEFAULT_CLIENT_SUPPLIER_CONFIG) != null) {
      throw new IllegalArgumentException(
          "Lull supplies the clients itself, so default.client.supplier would be ignored. Remove it, and use the clients' interceptor.classes to observe records.");
    }
    LibraryClientSupplier clients = new LibraryClientSupplier();
    Properties own = new Properties();
    own.putAll(properties);
    own.put(StreamsConfig.GROUP_PROTOCOL_CONFIG, "classic");
    own.put(LibraryClientSupplier.PROPERTY, clients);
    StreamsConfig config = new StreamsConfig(own);
    if (StreamsConfig.AT_LEAST_ONCE.equals(
        config.getString(StreamsConfig.PROCESSING_GUARANTEE_CONFIG))) {
      LOG.warn(
          "Under processing.guarantee=at_least_once, a crash can repeat the messages that Lull's steps hold, and lose them. Set exactly_once_v2.");
    }
    return new KafkaStreams(topology, config, clients);
  }
}
