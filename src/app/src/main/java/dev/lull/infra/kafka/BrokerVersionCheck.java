package dev.lull.infra.kafka;

import dev.lull.api.fault.FatalException;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.UnsupportedVersionException;
import org.apache.kafka.streams.StreamsConfig;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Refuses brokers that are too old for {@code exactly_once_v2}, before anything is created. */
public final class BrokerVersionCheck {
  private static final Logger LOG = LoggerFactory.getLogger(BrokerVersionCheck.class);
  private static final Duration TIMEOUT = Duration.ofSeconds(10);

  /** With this, a consumer fails where Streams' own would. Streams sets it too. */
  private static final String REQUIRE_STABLE_OFFSETS =
      "internal.throw.on.fetch.stable.offset.unsupported";

  private BrokerVersionCheck() {}

  /**
   * No client API gives a broker's version. So this asks for the stable offsets of a group, which
   * brokers have supported since the same release, 2.5.
   */
  public static void require(KafkaCluster cluster, String group, String topic) {
    if (StreamsConfig.AT_LEAST_ONCE.equals(
        cluster.properties().get(StreamsConfig.PROCESSING_GUARANTEE_CONFIG))) {
      return;
    }
    KafkaConsumer<byte[], byte[]> consumer =
        cluster.consumer(
            Map.of(ConsumerConfig.GROUP_ID_CONFIG, group, REQUIRE_STABLE_OFFSETS, true));
    try {
      // No partition has this number, so no open transaction can delay the answer.
      consumer.committed(Set.of(new TopicPartition(topic, Integer.MAX_VALUE)), TIMEOUT);
    } catch (UnsupportedVersionException e) {
      throw FatalException.failed(
          "the brokers at "
              + cluster
              + " are older than Kafka 2.5, which Lull's transactions need");
    } catch (InterruptException e) {
      throw e;
    } catch (KafkaException e) {
      LOG.debug("Later checks report any error other than the version", e);
    } finally {
      consumer.close(CloseOptions.timeout(Duration.ZERO));
    }
  }
}
