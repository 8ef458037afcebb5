package dev.lull.streams.lifecycle;

import dev.lull.api.step.Header;
import dev.lull.engine.DeadLetterTopic;
import dev.lull.engine.state.ItemHeapBudget;
import dev.lull.engine.state.SlotIndex;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.task.RepartitionRecord;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;

/** Counts the messages that are held or unread, from the topics alone. */
public final class UnfinishedMessages {
  private final KafkaCluster cluster;
  private final TopicAdmin topics;

  public UnfinishedMessages(KafkaCluster cluster, TopicAdmin topics) {
    this.cluster = cluster;
    this.topics = topics;
  }

  /** The messages that a pipeline has taken from its inputs, and not yet written. */
  public long inPipeline(InternalNames names) throws InterruptedException {
    return heldByOwner(names).values().stream().mapToLong(Long::longValue).sum()
        + unreadRepartitioned(names);
  }

  /** The messages that a group has not read in its inputs and its redrive topic. */
  public long unread(String group, List<String> inputs) throws InterruptedException {
    List<TopicPartition> partitions =
        new ArrayList<>(partitions(DeadLetterTopic.redriveTopic(group)));
    for (String input : inputs) {
      partitions.addAll(partitions(input));
    }
    return TopicScanner.countUnread(
        cluster,
        group,
        partitions,
        record -> record.headers().lastHeader(Header.SIGNAL) == null ? 1 : 0);
  }

  /**
   * Counts the held messages of each step. It restores the changelog one partition at a time, as a
   * task would.
   */
  Map<String, Long> heldByOwner(InternalNames names) throws InterruptedException {
    Map<String, Long> held = new HashMap<>();
    try (KafkaConsumer<byte[], byte[]> consumer = cluster.consumer(Map.of())) {
      for (TopicPartition partition : partitions(names.changelog(InternalNames.SLOTS))) {
        SlotIndex index = new SlotIndex(List.of(), ItemHeapBudget.ofHeap());
        TopicScanner.scan(
            consumer,
            List.of(partition),
            records -> records.forEach(record -> index.restore(record.key(), record.value())));
        index.heldMessages().forEach((owner, count) -> held.merge(owner, count, Long::sum));
      }
    }
    return held;
  }

  long unreadRepartitioned(InternalNames names) throws InterruptedException {
    return TopicScanner.countUnread(
        cluster,
        names.pipelineId(),
        partitions(names.repartitionTopic()),
        record -> RepartitionRecord.FORMAT.decode(record.value()).events().count());
  }

  private List<TopicPartition> partitions(String topic) throws InterruptedException {
    return TopicScanner.partitions(topic, topics.partitions(topic).orElse(0));
  }
}
