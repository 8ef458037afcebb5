package dev.lull.streams.topology;

import dev.lull.api.step.Limits;
import dev.lull.engine.Pipeline;
import dev.lull.engine.SeenIdStoreSpec;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.kafka.TopicRule;
import dev.lull.infra.kafka.TopicSpec;
import dev.lull.streams.store.InternalNames;
import dev.lull.streams.store.PipelineStores;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.apache.kafka.common.config.TopicConfig;

/** The specifications of a pipeline's changelog, repartition and redrive topics. */
final class InternalTopics {
  /** What Streams gives its repartition topics, and the least that Confluent Cloud accepts. */
  private static final long SEGMENT_BYTES = 50L << 20;

  private final Pipeline pipeline;
  private final InternalNames names;
  private final int tasks;
  private final long maxMessageBytes;

  InternalTopics(Pipeline pipeline, int tasks, long deadLetterMaxBytes) {
    this.pipeline = pipeline;
    this.names = new InternalNames(pipeline.id());
    this.tasks = tasks;
    this.maxMessageBytes = Math.max(maxMessageBytes(pipeline.limits()), deadLetterMaxBytes);
  }

  /**
   * The {@code max.message.bytes} that internal topics need. One record may contain a held message
   * twice: as its original bytes, and as JSON.
   */
  static long maxMessageBytes(Limits limits) {
    return Math.max(TopicAdmin.DEFAULT_MAX_MESSAGE_BYTES, 2 * limits.requiredMessageBytes());
  }

  List<TopicSpec> all() {
    List<TopicSpec> all = new ArrayList<>();
    all.add(compactedChangelog(InternalNames.SLOTS));
    all.add(compactedChangelog(InternalNames.CHUNKS));
    pipeline.seenIdStores().forEach(store -> all.add(seenIdChangelog(store)));
    if (pipeline.repartitions()) {
      all.add(repartition());
    }
    // An empty partition slows its task down. With repartitioning one is enough, since a record can
    // be sent on from it to any partition.
    all.add(
        TopicSpec.redrive(
            pipeline.redriveTopic(),
            pipeline.repartitions() ? 1 : tasks,
            maxMessageBytes,
            pipeline.id()));
    TopicRule segmentBytes =
        TopicRule.atLeast(
                TopicConfig.SEGMENT_BYTES_CONFIG,
                2 * maxMessageBytes,
                "it may refuse the largest records that the limits allow")
            .createdWith(Math.max(SEGMENT_BYTES, 2 * maxMessageBytes));
    return all.stream().map(topic -> topic.tuned(segmentBytes)).toList();
  }

  private TopicSpec compactedChangelog(String store) {
    return TopicSpec.internal(names.changelog(store), tasks, maxMessageBytes)
        .with(
            TopicRule.onlyCompacted("its retention, if any, deletes messages that are still held")
                .requiredIf(TopicRule::deletesRecords))
        .tuned(
            TopicSpec.segmentsOf(PipelineStores.SEGMENT_SPAN),
            TopicRule.atMost(
                TopicConfig.MAX_COMPACTION_LAG_MS_CONFIG,
                PipelineStores.MAX_COMPACTION_LAG.toMillis(),
                TopicSpec.KEEPS_OLD_DATA),
            TopicRule.atMost(
                TopicConfig.DELETE_RETENTION_MS_CONFIG,
                PipelineStores.TOMBSTONE_RETENTION.toMillis(),
                TopicSpec.KEEPS_OLD_DATA));
  }

  private TopicSpec seenIdChangelog(SeenIdStoreSpec store) {
    Duration retention = PipelineStores.seenIdChangelogRetention(store.retention());
    String forgets = "a rebuilt store may have forgotten ids, and let repeats through";
    return TopicSpec.internal(
            names.changelog(InternalNames.seenIdStore(store)), tasks, maxMessageBytes)
        .with(
            // Streams itself would create it with "compact,delete", which does no harm.
            new TopicRule(
                TopicConfig.CLEANUP_POLICY_CONFIG,
                "delete",
                all -> all.getOrDefault(TopicConfig.CLEANUP_POLICY_CONFIG, "").contains("delete"),
                all -> false,
                "it grows for ever"),
            TopicRule.atLeast(TopicConfig.RETENTION_MS_CONFIG, retention.toMillis(), forgets),
            TopicRule.atLeast(TopicConfig.RETENTION_BYTES_CONFIG, -1, forgets))
        .tuned(TopicSpec.segmentsOf(retention.dividedBy(8)));
  }

  /** Its retention is unlimited, because Streams purges the records that it has processed. */
  private TopicSpec repartition() {
    String expires = "messages that stay unread in it past that limit are deleted";
    return TopicSpec.internal(names.repartitionTopic(), tasks, maxMessageBytes)
        .with(
            TopicRule.notCompacted("it would lose messages").required(),
            TopicRule.atLeast(TopicConfig.RETENTION_MS_CONFIG, -1, expires),
            TopicRule.atLeast(TopicConfig.RETENTION_BYTES_CONFIG, -1, expires))
        .tuned(TopicSpec.segmentsOf(PipelineStores.SEGMENT_SPAN));
  }
}
