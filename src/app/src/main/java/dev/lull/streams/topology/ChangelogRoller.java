package dev.lull.streams.topology;

import dev.lull.api.fault.FatalException;
import dev.lull.engine.Pipeline;
import dev.lull.engine.state.UnusedKeys;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.store.PipelineStores;
import dev.lull.streams.task.RepartitionRecord;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.commons.lang3.math.NumberUtils;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.PartitionInfo;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.InterruptException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Makes the brokers compact the changelogs of idle partitions, so that deleted messages leave their
 * disks.
 *
 * <p>Kafka never compacts a partition's active segment, and closes that segment only when a record
 * is appended after {@code segment.ms}. So this appends a tombstone for an unused key to every
 * partition at that interval. The tombstone changes no state, and needs no transaction. An idle
 * repartition topic keeps its active segment too, and gets a heartbeat that changes nothing.
 */
public final class ChangelogRoller implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ChangelogRoller.class);
  private static final long MIN_INTERVAL_MILLIS = 500;

  private final KafkaCluster cluster;
  private final List<Pipeline> pipelines;
  private final ScheduledExecutorService timer = ServiceThreads.timer("changelog-roller");

  public ChangelogRoller(KafkaCluster cluster, List<Pipeline> pipelines) {
    this.cluster = cluster;
    this.pipelines = pipelines;
    long standard = PipelineStores.SEGMENT_SPAN.toMillis();
    long configured =
        NumberUtils.toLong(cluster.topicSettings().get(TopicConfig.SEGMENT_MS_CONFIG), standard);
    long interval = Math.max(MIN_INTERVAL_MILLIS, Math.min(standard, configured));
    var unused =
        timer.scheduleWithFixedDelay(this::roll, interval, interval, TimeUnit.MILLISECONDS);
  }

  private void roll() {
    KafkaProducer<byte[], byte[]> producer = null;
    try {
      producer = cluster.producer(Map.of());
      List<Future<?>> sends = new ArrayList<>();
      for (Pipeline pipeline : pipelines) {
        InternalNames names = new InternalNames(pipeline.id());
        send(producer, names.changelog(InternalNames.SLOTS), UnusedKeys.slot(), null, sends);
        send(producer, names.changelog(InternalNames.CHUNKS), UnusedKeys.chunk(), null, sends);
        if (pipeline.repartitions()) {
          send(
              producer,
              names.repartitionTopic(),
              new byte[0],
              RepartitionRecord.FORMAT.encode(RepartitionRecord.NO_OP),
              sends);
        }
      }
      for (Future<?> send : sends) {
        send.get();
      }
    } catch (InterruptedException | InterruptException closed) {
      LOG.debug("Stopped while writing to the changelogs", closed);
    } catch (ExecutionException | KafkaException | FatalException e) {
      LOG.warn("Idle changelogs keep deleted data until the next try: {}", e.getMessage());
    } finally {
      if (producer != null) {
        Thread.interrupted();
        producer.close(Duration.ZERO);
      }
    }
  }

  private static void send(
      KafkaProducer<byte[], byte[]> producer,
      String topic,
      byte[] key,
      byte @Nullable [] value,
      List<Future<?>> sends) {
    for (PartitionInfo partition : producer.partitionsFor(topic)) {
      sends.add(producer.send(new ProducerRecord<>(topic, partition.partition(), key, value)));
    }
  }

  @Override
  public void close() {
    timer.shutdownNow();
  }
}
