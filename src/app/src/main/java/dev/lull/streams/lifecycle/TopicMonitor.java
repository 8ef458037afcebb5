package dev.lull.streams.lifecycle;

import dev.lull.api.report.StatusUpdate;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.TopicListing;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.topology.PipelineTopics;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.function.Consumer;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Watches for what Streams does not report about a running pipeline: a deleted topic, and input
 * partitions that nobody reads.
 */
final class TopicMonitor {
  private static final Logger LOG = LoggerFactory.getLogger(TopicMonitor.class);

  /**
   * A rebalance changes nothing while the group's leader runs an earlier file, so it is repeated
   * only this often.
   */
  private static final long REBALANCE_INTERVAL_MILLIS = 30_000;

  private final Admin admin;
  private final Pipeline pipeline;
  private final int tasks;
  private final boolean usesStreamsProtocol;
  private final Consumer<String> requestRebalance;
  private final Set<String> topics = new LinkedHashSet<>();

  private volatile Optional<String> problem = Optional.empty();
  private volatile long answeringSince = Long.MAX_VALUE;
  private volatile int unassignedCount;
  private long rebalancedAt;

  TopicMonitor(
      Admin admin,
      Pipeline pipeline,
      int tasks,
      boolean usesStreamsProtocol,
      Consumer<String> requestRebalance) {
    this.admin = admin;
    this.pipeline = pipeline;
    this.tasks = tasks;
    this.usesStreamsProtocol = usesStreamsProtocol;
    this.requestRebalance = requestRebalance;
    topics.addAll(GroupAssignment.topics(pipeline));
    topics.addAll(pipeline.outputTopics());
    topics.add(StatusUpdate.topic(pipeline.application()));
    InternalNames.stores(pipeline)
        .forEach(store -> topics.add(new InternalNames(pipeline.id()).changelog(store)));
  }

  /** What was wrong with the topics at the last check. */
  Optional<String> problem() {
    return problem;
  }

  /**
   * Since when Kafka has answered every check, or {@link Long#MAX_VALUE} if it did not answer the
   * last.
   */
  long answeringSince() {
    return answeringSince;
  }

  int unassignedCount() {
    return unassignedCount;
  }

  /** Asks the brokers, and returns {@link #problem}. */
  synchronized Optional<String> check() {
    try {
      TopicListing listing = TopicListing.fetch(admin, topics);
      Map<String, Integer> partitionCounts = listing.partitionCounts();
      answeringSince = Math.min(answeringSince, System.currentTimeMillis());
      problem = listing.describeDeleted(topics).or(() -> addedPartitions(partitionCounts));
      if (problem.isEmpty()) {
        rebalanceFor(new GroupAssignment(admin, pipeline).unassigned(partitionCounts));
      }
    } catch (ExecutionException outage) {
      // An outage has its own gauge and log line.
      answeringSince = Long.MAX_VALUE;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    return problem;
  }

  private Optional<String> addedPartitions(Map<String, Integer> partitionCounts) {
    if (usesStreamsProtocol && pipeline.repartitions()) {
      return PipelineTopics.unevenInputs(pipeline, partitionCounts);
    }
    String input = pipeline.from().get(0);
    int count = partitionCounts.getOrDefault(input, 0);
    return pipeline.repartitions() || count == tasks
        ? Optional.empty()
        : Optional.of(
            "its state is in "
                + tasks
                + " partitions, and "
                + input
                + " has "
                + count
                + ". Stop every instance, and set 'repartition: true' on the pipeline. Do not run Kafka's reset tool, which would delete the open windows.");
  }

  private void rebalanceFor(List<TopicPartition> unassigned) {
    long now = System.currentTimeMillis();
    if (!unassigned.isEmpty() && now - rebalancedAt >= REBALANCE_INTERVAL_MILLIS) {
      rebalancedAt = now;
      LOG.warn(
          "No instance of {} reads {}, so its group rebalances. During a roll, this lasts until the last instance has the new file.",
          pipeline.name(),
          unassigned);
      requestRebalance.accept("input partitions are unassigned");
    }
    unassignedCount = unassigned.size();
  }
}
