package dev.lull.app.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.api.stored.StoredFormat;
import dev.lull.engine.DeadLetter;
import dev.lull.engine.DeadLetterTopic;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.infra.kafka.TopicSpec;
import dev.lull.kafka.KafkaRecords;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.ProducerFencedException;
import org.jspecify.annotations.Nullable;

/**
 * Copies the dead letters of a pipeline or a worker to its redrive topic. The copies and the
 * progress offsets are written in one transaction, so each record is redriven once, however often
 * this runs or is killed. Progress is kept in a compacted topic, because a group's offsets expire
 * after a week without members.
 */
public final class Redrive {
  /**
   * {@code cutShort} counts the truncated records, which are not redriven because their value is
   * incomplete.
   */
  public record Outcome(long sent, long cutShort) {}

  /**
   * The next offset to redrive, stored under the key {@code <dead-letter topic id>:<partition>}.
   */
  public static final StoredFormat<Long> PROGRESS =
      new StoredFormat<>("Redriven", (next, out) -> out.writeLong(next), in -> in.readLong());

  private final KafkaCluster cluster;
  private final DeadLetterTopic deadLetterTopic;
  private final @Nullable String step;
  private final String progressTopic;
  private long sent;
  private long cutShort;

  /**
   * If {@code step} is given, all records re-enter at that step instead of the one that rejected
   * them.
   */
  public Redrive(KafkaCluster cluster, DeadLetterTopic deadLetterTopic, @Nullable String step) {
    this.cluster = cluster;
    this.deadLetterTopic = deadLetterTopic;
    this.step = step;
    this.progressTopic = progressTopic(deadLetterTopic).name();
  }

  /** The topic that the first redrive creates. */
  public static TopicSpec progressTopic(DeadLetterTopic deadLetterTopic) {
    return TopicSpec.table(
        deadLetterTopic.owner() + "-redriven", "old dead records may be redriven twice");
  }

  /**
   * Stops at the end offsets that it found at its start, so a record that is dead-lettered again
   * waits for the next run.
   */
  public Outcome run(Admin admin) throws InterruptedException {
    TopicAdmin topics = new TopicAdmin(admin, cluster);
    TopicDescription dead = existing(topics, deadLetterTopic.topic());
    int partitions =
        existing(topics, DeadLetterTopic.redriveTopic(deadLetterTopic.owner())).partitions().size();
    topics.provision(List.of(progressTopic(deadLetterTopic)));
    try (var producer =
            cluster.producer(
                Map.of(
                    ProducerConfig.TRANSACTIONAL_ID_CONFIG,
                    DeadLetterTopic.redriveTopic(deadLetterTopic.owner())));
        var consumer = cluster.consumer(Map.of())) {
      // This comes first, so that a killed or still running redrive is fenced before its progress
      // is read.
      producer.initTransactions();
      Map<TopicPartition, Long> starts = readProgress(consumer, deadLetterTopic, dead);
      TopicScanner.scanFrom(
          consumer, starts, records -> copyInTransaction(records, dead, partitions, producer));
    } catch (ProducerFencedException e) {
      throw FatalException.failed("another redrive has taken over, and will finish the job");
    }
    return new Outcome(sent, cutShort);
  }

  /**
   * The offset at which the next redrive will start, in each partition of the dead-letter topic.
   */
  public static Map<TopicPartition, Long> nextOffsets(
      TopicAdmin topics,
      KafkaConsumer<byte[], byte[]> consumer,
      DeadLetterTopic deadLetterTopic,
      TopicDescription dead)
      throws InterruptedException {
    return topics.describe(progressTopic(deadLetterTopic).name()).isPresent()
        ? readProgress(consumer, deadLetterTopic, dead)
        : offsetsIn(Map.of(), dead);
  }

  private static Map<TopicPartition, Long> readProgress(
      KafkaConsumer<byte[], byte[]> consumer,
      DeadLetterTopic deadLetterTopic,
      TopicDescription dead) {
    // A consumer that has read this topic before would otherwise go on from where it stopped.
    consumer.unsubscribe();
    return offsetsIn(
        TopicScanner.latestByKey(consumer, progressTopic(deadLetterTopic).name(), PROGRESS::decode),
        dead);
  }

  private static Map<TopicPartition, Long> offsetsIn(
      Map<String, Long> progress, TopicDescription dead) {
    Map<TopicPartition, Long> offsets = new HashMap<>();
    TopicScanner.partitions(dead.name(), dead.partitions().size())
        .forEach(
            each -> offsets.put(each, progress.getOrDefault(keyOf(dead, each.partition()), 0L)));
    return offsets;
  }

  private TopicDescription existing(TopicAdmin topics, String topic) throws InterruptedException {
    return topics
        .describe(topic)
        .orElseThrow(
            () ->
                FatalException.failed(
                    deadLetterTopic.owner()
                        + " has not run on "
                        + cluster
                        + ": there is no topic "
                        + topic));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // a failed send fails the commit
  private void copyInTransaction(
      List<ConsumerRecord<byte[], byte[]>> records,
      TopicDescription dead,
      int partitions,
      KafkaProducer<byte[], byte[]> producer) {
    List<ProducerRecord<byte[], byte[]>> writes = new ArrayList<>();
    Map<String, Long> progress = new HashMap<>();
    for (ConsumerRecord<byte[], byte[]> record : records) {
      copy(KafkaRecords.toRaw(record), partitions).ifPresent(writes::add);
      progress.put(keyOf(dead, record.partition()), record.offset() + 1);
    }
    progress.forEach(
        (key, next) ->
            writes.add(
                new ProducerRecord<>(progressTopic, key.getBytes(UTF_8), PROGRESS.encode(next))));
    producer.beginTransaction();
    writes.forEach(producer::send);
    producer.commitTransaction();
  }

  private Optional<ProducerRecord<byte[], byte[]>> copy(RawRecord record, int partitions) {
    // Several pipelines may share a dead-letter topic.
    if (!deadLetterTopic.owner().equals(Header.find(record.headers(), DeadLetter.PIPELINE))) {
      return Optional.empty();
    }
    if (Header.find(record.headers(), DeadLetter.TRUNCATED) != null) {
      cutShort++;
      return Optional.empty();
    }
    List<Header> headers = new ArrayList<>(record.headers());
    if (step != null) {
      headers.add(Header.of(DeadLetter.STEP, step));
    }
    // Without repartitioning, the key's state is in the partition that the record came from.
    int partition =
        (int)
            (DeadLetter.number(headers, DeadLetter.PARTITION, Integer.MAX_VALUE).orElse(0)
                % partitions);
    sent++;
    return Optional.of(
        new ProducerRecord<>(
            DeadLetterTopic.redriveTopic(deadLetterTopic.owner()),
            partition,
            record.key(),
            record.value(),
            KafkaRecords.headers(headers)));
  }

  private static String keyOf(TopicDescription dead, int partition) {
    return dead.topicId() + ":" + partition;
  }
}
