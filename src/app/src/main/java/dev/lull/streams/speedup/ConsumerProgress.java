package dev.lull.streams.speedup;

import static java.util.Objects.requireNonNull;

import dev.lull.kafka.EndOffsetFetcher;
import dev.lull.streams.progress.CommitPolicy;
import dev.lull.streams.progress.InputProgress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.apache.kafka.common.TopicPartition;

/**
 * Finds out whether a task has caught up, by comparing its partitions' end offsets with the offsets
 * that it has processed.
 */
final class ConsumerProgress implements InputProgress {

  private final MainConsumer consumer;
  private final CatchUpCheck catchUp;

  /** Follows a quiet input, since the consumer may be asked only on its own thread. */
  private final InputProgress background;

  private final Map<String, MainConsumer.PartitionProgress> progress = new HashMap<>();

  ConsumerProgress(
      MainConsumer consumer,
      EndOffsetFetcher endOffsets,
      List<String> topics,
      int partition,
      InputProgress background) {
    this.background = background;
    this.consumer = consumer;
    List<TopicPartition> partitions =
        topics.stream().map(topic -> new TopicPartition(topic, partition)).toList();
    partitions.forEach(each -> progress.put(each.topic(), consumer.resetProgress(each)));
    // If a topic has fewer partitions than the other inputs, some tasks have no partition of it.
    this.catchUp =
        new CatchUpCheck(
            endOffsets,
            () -> partitions.stream().filter(consumer.assignment()::contains).toList(),
            consumer::hasProcessedBelow);
  }

  @Override
  public void processed(String topic, long offset, long timestamp) {
    requireNonNull(progress.get(topic)).processed(offset);
    background.processed(topic, offset, timestamp);
  }

  @Override
  public boolean hasProcessedBelow(TopicPartition partition, long end) {
    return consumer.hasProcessedBelow(partition, end);
  }

  @Override
  public boolean followQuietInput(long intervalMillis) {
    return background.followQuietInput(intervalMillis);
  }

  @Override
  public long quietUntil(String topic, long offset) {
    return background.quietUntil(topic, offset);
  }

  @Override
  public void close() {
    background.close();
  }

  @Override
  public CommitPolicy commitPolicy() {
    return consumer.commitPolicy;
  }

  @Override
  public void wakeBy(long time) {
    consumer.wakeBy(time);
  }

  @Override
  public boolean hasBacklog() {
    return consumer.hasBacklog();
  }

  @Override
  public OptionalLong caughtUpTime() {
    return catchUp.caughtUpTime();
  }

  @Override
  public long nextCheckAt(long now) {
    return catchUp.nextCheckAt(now);
  }
}
