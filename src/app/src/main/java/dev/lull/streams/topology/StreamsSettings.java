package dev.lull.streams.topology;

import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.streams.progress.CommitPolicy;
import java.nio.file.Path;
import java.util.Properties;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.streams.StreamsConfig;

/**
 * The properties of a pipeline's Streams instance: Lull's defaults, overridden by the
 * configuration's.
 */
public final class StreamsSettings {
  private StreamsSettings() {}

  public static boolean usesStreamsProtocol(KafkaCluster cluster) {
    return cluster
        .properties()
        .getOrDefault(StreamsConfig.GROUP_PROTOCOL_CONFIG, "")
        .strip()
        .equalsIgnoreCase("streams");
  }

  /**
   * The default number of stream threads for each pipeline. It uses half the cores, because every
   * stream thread also keeps a producer thread and the garbage collector busy.
   */
  public static int threads(int pipelines) {
    return Math.max(1, Runtime.getRuntime().availableProcessors() / 2 / pipelines);
  }

  /**
   * {@code instanceId} identifies this process among the instances, and stays the same across
   * restarts. {@code hasMainConsumer} says whether that speed-up is on.
   */
  public static Properties of(
      Pipeline pipeline,
      KafkaCluster cluster,
      Path stateDir,
      String instanceId,
      int threads,
      boolean hasMainConsumer) {
    Properties settings = new Properties();
    settings.put(StreamsConfig.PROCESSING_GUARANTEE_CONFIG, StreamsConfig.EXACTLY_ONCE_V2);
    settings.put(StreamsConfig.NUM_STREAM_THREADS_CONFIG, threads);

    // With one input there is no other topic to wait for, since the main consumer holds back
    // the redrive topic. With idling on, Streams would format a log line about that empty topic for
    // every record.
    if (hasMainConsumer && pipeline.inputTopics().size() == 1) {
      settings.put(StreamsConfig.MAX_TASK_IDLE_MS_CONFIG, StreamsConfig.MAX_TASK_IDLE_MS_DISABLED);
    }

    // The main consumer ends a poll when a timer is due, and has live results committed at once
    // (see CommitPolicy). Without it, a timer's result waits for both of these.
    settings.put(StreamsConfig.POLL_MS_CONFIG, hasMainConsumer ? 250 : 20);
    settings.put(
        StreamsConfig.COMMIT_INTERVAL_MS_CONFIG,
        hasMainConsumer ? CommitPolicy.BACKLOG_INTERVAL_MILLIS : 100);
    // A commit flushes the producer, so lingering delays no result.
    settings.put(ProducerConfig.LINGER_MS_CONFIG, 100);
    // The broker often rejects a new transaction briefly, while it completes the previous one.
    settings.put(StreamsConfig.producerPrefix(ProducerConfig.RETRY_BACKOFF_MS_CONFIG), 5);
    settings.put(ProducerConfig.BATCH_SIZE_CONFIG, 256 * 1024);
    settings.put(ProducerConfig.MAX_REQUEST_SIZE_CONFIG, KafkaCluster.MAX_REQUEST_BYTES);
    settings.put(
        ProducerConfig.BUFFER_MEMORY_CONFIG,
        Math.max(64L << 20, 2 * InternalTopics.maxMessageBytes(pipeline.limits())));

    // The consumer reads its socket only while it polls, so a fetch has to fit in the socket's
    // buffer.
    settings.put(StreamsConfig.RECEIVE_BUFFER_CONFIG, 4 << 20);
    settings.put(StreamsConfig.SEND_BUFFER_CONFIG, 1 << 20);

    // Static membership: a restarted process resumes at once, and a lost one is replaced after the
    // session timeout.
    settings.put(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG, instanceId);
    // Under the streams protocol, these are settings of the brokers.
    if (!usesStreamsProtocol(cluster)) {
      settings.put(ConsumerConfig.SESSION_TIMEOUT_MS_CONFIG, 10_000);
      settings.put(ConsumerConfig.HEARTBEAT_INTERVAL_MS_CONFIG, 1000);
    }

    // The minimum that Streams allows. A new instance gets its tasks this long after it has warmed
    // up.
    settings.put(StreamsConfig.PROBING_REBALANCE_INTERVAL_MS_CONFIG, 60_000);

    settings.putAll(cluster.properties());
    // A fetch of a changelog that has no more records holds up the restore consumer's other
    // requests.
    setRestoreDefault(settings, ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG, 50);
    setRestoreDefault(settings, ConsumerConfig.MAX_POLL_RECORDS_CONFIG, 10_000);
    settings.put(StreamsConfig.APPLICATION_ID_CONFIG, pipeline.id());
    settings.put(StreamsConfig.BOOTSTRAP_SERVERS_CONFIG, cluster.servers());
    // The default stays classic, whatever a later Kafka makes its own.
    settings.putIfAbsent(StreamsConfig.GROUP_PROTOCOL_CONFIG, "classic");
    // The group's leader assigns new partitions only once its metadata has them.
    if (cluster.mainConsumerProperty(ConsumerConfig.METADATA_MAX_AGE_CONFIG).isEmpty()) {
      settings.put(
          StreamsConfig.mainConsumerPrefix(ConsumerConfig.METADATA_MAX_AGE_CONFIG), 10_000);
    }
    settings.put(StreamsConfig.STATE_DIR_CONFIG, stateDir.toString());
    settings.put(
        StreamsConfig.consumerPrefix(ConsumerConfig.ISOLATION_LEVEL_CONFIG), "read_committed");
    settings.computeIfPresent(
        StreamsConfig.CLIENT_ID_CONFIG, (name, id) -> id + "-" + pipeline.name());
    return settings;
  }

  /**
   * The file's setting for all consumers still applies, which a plain default with this prefix
   * would hide.
   */
  private static void setRestoreDefault(Properties settings, String name, int value) {
    if (!settings.containsKey(name) && !settings.containsKey(StreamsConfig.consumerPrefix(name))) {
      settings.putIfAbsent(StreamsConfig.restoreConsumerPrefix(name), value);
    }
  }
}
