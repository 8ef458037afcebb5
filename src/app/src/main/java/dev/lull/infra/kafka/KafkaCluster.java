package dev.lull.infra.kafka;

import dev.lull.api.fault.FatalException;
import dev.lull.api.fault.SafeText;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.DescribeClusterOptions;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.errors.AuthenticationException;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.streams.StreamsConfig;
import org.jspecify.annotations.Nullable;

/**
 * The address and properties of a Kafka cluster, and a factory for its clients.
 *
 * @param properties the user's Kafka properties, including TLS and SASL; they may hold secrets
 */
public record KafkaCluster(String servers, Map<String, String> properties) {
  private static final int CONNECT_TIMEOUT_SECONDS = 10;

  /**
   * Larger than any record that a topic can be configured for, so that the broker enforces the size
   * limit and the producer does not.
   */
  public static final int MAX_REQUEST_BYTES = 160 << 20;

  /**
   * The cluster that the command line names, or else the one in the properties; nothing if neither
   * names one.
   */
  public static Optional<KafkaCluster> configured(
      @Nullable String servers, Map<String, String> properties) {
    return Stream.of(servers, properties.get(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG))
        .filter(given -> given != null && !given.isBlank())
        .findFirst()
        .map(given -> new KafkaCluster(given, properties));
  }

  /**
   * The embedded broker as a cluster. It has one node and no security, so the security and
   * replication properties are dropped.
   */
  public static KafkaCluster embedded(String servers, Map<String, String> properties) {
    Map<String, String> plain = new HashMap<>(properties);
    plain
        .keySet()
        .removeIf(
            name ->
                name.matches(
                    "(.*\\.)?(security\\.protocol|sasl\\..*|ssl\\..*|replication\\.factor|min\\.insync\\.replicas)"));
    return new KafkaCluster(servers, plain);
  }

  static Optional<String> addressError(String servers) {
    boolean valid =
        Arrays.stream(servers.split(",", -1))
            .allMatch(server -> server.strip().matches("\\S+:\\d{1,5}"));
    return valid
        ? Optional.empty()
        : Optional.of("expected host:port, or several with commas between them");
  }

  /** Returns an admin client, after checking that it reaches a broker. */
  public Admin connect() throws InterruptedException {
    addressError(servers)
        .ifPresent(
            error -> {
              throw FatalException.badUsage(
                  "--bootstrap-servers: " + error + ", found " + SafeText.quote(servers));
            });
    Admin admin = create(() -> Admin.create(settings("admin.", Map.of())));
    try {
      admin
          .describeCluster(new DescribeClusterOptions().timeoutMs(CONNECT_TIMEOUT_SECONDS * 1000))
          .clusterId()
          .get();
      return admin;
    } catch (InterruptedException e) {
      admin.close(Duration.ZERO);
      throw e;
    } catch (ExecutionException e) {
      admin.close(Duration.ZERO);
      if (e.getCause() instanceof TimeoutException) {
        throw FatalException.failed(
            "no Kafka broker answered at "
                + servers
                + " within "
                + CONNECT_TIMEOUT_SECONDS
                + " s; check the address, that the broker is running, and security.protocol");
      }
      throw FatalException.from(
          e.getCause() instanceof AuthenticationException
              ? "could not log in to " + servers
              : "cannot use " + servers,
          e);
    }
  }

  public KafkaProducer<byte[], byte[]> producer(Map<String, Object> overrides) {
    Map<String, Object> settings = new HashMap<>();
    settings.put(ProducerConfig.MAX_REQUEST_SIZE_CONFIG, MAX_REQUEST_BYTES);
    settings.put(ProducerConfig.BUFFER_MEMORY_CONFIG, (long) MAX_REQUEST_BYTES);
    settings.putAll(settings("producer.", overrides));
    return create(
        () -> new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer()));
  }

  /** A {@code read_committed} consumer with auto-commit turned off. */
  public KafkaConsumer<byte[], byte[]> consumer(Map<String, Object> overrides) {
    Map<String, Object> settings = settings("consumer.", overrides);
    if (!overrides.containsKey(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG)) {
      settings.remove(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG);
    }
    settings.put(ConsumerConfig.ISOLATION_LEVEL_CONFIG, "read_committed");
    settings.put(ConsumerConfig.GROUP_PROTOCOL_CONFIG, "classic");
    settings.put(ConsumerConfig.ENABLE_AUTO_COMMIT_CONFIG, false);
    settings.put(ConsumerConfig.ALLOW_AUTO_CREATE_TOPICS_CONFIG, false);
    settings.put(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "earliest");
    settings.putIfAbsent(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, 100);
    // The operating system's size, which grows with the load. On loopback, one packet can overflow
    // Kafka's fixed 64 KiB, and is then sent again after 200 ms.
    settings.putIfAbsent(ConsumerConfig.RECEIVE_BUFFER_CONFIG, -1);
    return create(
        () ->
            new KafkaConsumer<>(
                settings, new ByteArrayDeserializer(), new ByteArrayDeserializer()));
  }

  /** The properties that start with a prefix, with the prefix removed. */
  public Map<String, String> prefixed(String prefix) {
    return properties.entrySet().stream()
        .filter(property -> property.getKey().startsWith(prefix))
        .collect(
            Collectors.toMap(
                property -> property.getKey().substring(prefix.length()), Map.Entry::getValue));
  }

  /** The file's settings for the topics that Lull creates. An empty value counts as not set. */
  public Map<String, String> topicSettings() {
    Map<String, String> settings = new HashMap<>(prefixed(StreamsConfig.TOPIC_PREFIX));
    settings.replaceAll((name, value) -> value.strip());
    settings.values().removeIf(String::isEmpty);
    return settings;
  }

  /** The value that the properties give to the consumers of a pipeline's input. */
  public Optional<String> mainConsumerProperty(String name) {
    return Stream.of(
            StreamsConfig.mainConsumerPrefix(name), StreamsConfig.consumerPrefix(name), name)
        .map(properties::get)
        .filter(Objects::nonNull)
        .findFirst();
  }

  @Override
  public String toString() {
    return servers;
  }

  private Map<String, Object> settings(String prefix, Map<String, Object> overrides) {
    Map<String, Object> settings = new HashMap<>(properties);
    settings.putAll(prefixed(prefix));
    settings.putAll(overrides);
    settings.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, servers);
    return settings;
  }

  private <T> T create(Supplier<T> client) {
    try {
      return client.get();
    } catch (KafkaException e) {
      throw FatalException.from("cannot make a Kafka client for " + servers, e);
    }
  }
}
