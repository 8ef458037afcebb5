package dev.lull.app.client;

import dev.lull.api.fault.FatalException;
import dev.lull.api.step.RawRecord;
import dev.lull.app.lines.RecordLine;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicSpec;
import dev.lull.kafka.KafkaRecords;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.config.TopicConfig;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Writes the lines of a recording to Kafka. */
public final class RecordingSender implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(RecordingSender.class);

  private final TopicAdmin topics;
  private final KafkaProducer<byte[], byte[]> producer;
  private final int partitions;
  private final Set<String> textTopics;
  private final Set<String> prepared = new HashSet<>();
  private final AtomicLong acknowledged = new AtomicLong();
  private final AtomicReference<String> firstError = new AtomicReference<>();

  /**
   * @param partitions the partition count of any topic that has to be created
   * @param textTopics the topics that a pipeline reads with {@code format: text}
   */
  public RecordingSender(
      KafkaCluster cluster, Admin admin, int partitions, Set<String> textTopics) {
    this.topics = new TopicAdmin(admin, cluster);
    // One in-flight request keeps the order, even in a topic that has only just been created.
    this.producer =
        cluster.producer(
            Map.of(
                ProducerConfig.MAX_IN_FLIGHT_REQUESTS_PER_CONNECTION,
                1,
                ProducerConfig.BATCH_SIZE_CONFIG,
                256 * 1024));
    this.partitions = partitions;
    this.textTopics = textTopics;
  }

  /** Sends the line asynchronously. Throws if Kafka has rejected an earlier line. */
  @SuppressWarnings("FutureReturnValueIgnored") // the callback has the outcome
  public void send(String topic, RecordLine line) throws InterruptedException {
    throwIfFailed();
    if (prepared.add(topic)) {
      ensureTopic(topic, line.time().isPresent());
    }
    RawRecord record = textTopics.contains(topic) ? line.asText() : line.record();
    Long time = line.time().isPresent() ? Long.valueOf(Math.max(0, line.time().getAsLong())) : null;
    producer.send(
        new ProducerRecord<>(
            topic,
            null,
            time,
            record.key(),
            record.value(),
            KafkaRecords.headers(record.headers())),
        (metadata, error) -> {
          if (error == null) {
            acknowledged.incrementAndGet();
          } else {
            firstError.compareAndSet(
                null,
                "line "
                    + line.number()
                    + " was not written to "
                    + topic
                    + ": "
                    + error.getMessage());
          }
        });
  }

  /** Waits for all sends, and returns the number of records that Kafka has acknowledged. */
  public long flush() {
    producer.flush();
    throwIfFailed();
    return acknowledged.get();
  }

  @Override
  public void close() {
    producer.close();
  }

  private void throwIfFailed() {
    if (firstError.get() != null) {
      producer.flush();
      throw FatalException.failed(
          firstError.get()
              + "\n"
              + acknowledged.get()
              + " record(s) were written, which may include later lines");
    }
  }

  /**
   * Creates the topic if it is missing. For a recording with timestamps it keeps them, however old,
   * so that the records are batched as they were originally.
   */
  private void ensureTopic(String topic, boolean hasTimes) throws InterruptedException {
    topics.provision(List.of(TopicSpec.recording(topic, partitions, hasTimes)));
    if (hasTimes
        && topics
            .setting(topic, TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG)
            .equals("LogAppendTime")) {
      LOG.info("{} stamps each record with the broker's time, so 'ts' is not kept", topic);
    }
  }
}
