package dev.lull.streams.lifecycle;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.topology.PipelineTopics;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jspecify.annotations.Nullable;

/**
 * The compacted topic that stores each pipeline's {@link StateLayout}, keyed by the pipeline's
 * name.
 */
final class StateLayoutTopic {
  private final KafkaCluster cluster;
  private final String topic;
  private final Map<String, StateLayout> stored;

  /**
   * Reads the stored layouts. One that a newer release wrote fails the start here, before any state
   * is changed.
   */
  StateLayoutTopic(KafkaCluster cluster, TopicAdmin topics, String application)
      throws InterruptedException {
    this.cluster = cluster;
    this.topic = InternalNames.layoutTopic(application);
    topics.provision(List.of(PipelineTopics.layoutTopic(application)));
    // Closing a consumer waits for its last fetch.
    try (KafkaConsumer<byte[], byte[]> consumer =
        cluster.consumer(Map.of(ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, 5))) {
      stored = TopicScanner.latestByKey(consumer, topic, StateLayout.FORMAT::decode);
    }
  }

  Map<String, StateLayout> stored() {
    return stored;
  }

  /** Writes the layouts that have changed, and a tombstone for each removed pipeline. */
  void update(List<Pipeline> pipelines, Set<String> removed) throws InterruptedException {
    Map<String, byte @Nullable []> changes = new HashMap<>();
    removed.forEach(name -> changes.put(name, null));
    pipelines.stream()
        .filter(pipeline -> !StateLayout.of(pipeline).equals(stored.get(pipeline.name())))
        .forEach(
            pipeline ->
                changes.put(pipeline.name(), StateLayout.FORMAT.encode(StateLayout.of(pipeline))));
    if (changes.isEmpty()) {
      return;
    }
    try (KafkaProducer<byte[], byte[]> producer = cluster.producer(Map.of())) {
      for (Map.Entry<String, byte @Nullable []> change : changes.entrySet()) {
        producer
            .send(new ProducerRecord<>(topic, change.getKey().getBytes(UTF_8), change.getValue()))
            .get();
      }
    } catch (ExecutionException e) {
      throw FatalException.from(
          "cannot write to the topic " + topic + " (it takes the permission Write)", e);
    }
  }
}
