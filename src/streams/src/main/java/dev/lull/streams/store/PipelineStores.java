package dev.lull.streams.store;

import dev.lull.engine.Pipeline;
import dev.lull.engine.SeenIdStoreSpec;
import dev.lull.engine.state.ItemHeapBudget;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.streams.state.StoreBuilder;

/** The state stores of a pipeline, and the settings of their changelogs. */
public final class PipelineStores {
  /** A restore reads everything that is not yet compacted, so segments are short. */
  public static final Duration SEGMENT_SPAN = Duration.ofMinutes(10);

  /** The cleaner compacts a closed segment at this age, however little of the log has changed. */
  public static final Duration MAX_COMPACTION_LAG = Duration.ofHours(1);

  public static final Duration TOMBSTONE_RETENTION = Duration.ofHours(1);

  private PipelineStores() {}

  /**
   * The builders of all its stores.
   *
   * @param prefix starts each name, so that the stores can stand among others in a user's topology
   * @param overrides replace the settings with which Streams creates a missing changelog
   */
  public static List<StoreBuilder<?>> of(
      Pipeline pipeline,
      String prefix,
      ItemHeapBudget heapBudget,
      DiskStores disk,
      Map<String, String> overrides) {
    Map<String, String> compacted =
        changelog(
            Map.of(
                TopicConfig.SEGMENT_MS_CONFIG, millis(SEGMENT_SPAN),
                TopicConfig.MAX_COMPACTION_LAG_MS_CONFIG, millis(MAX_COMPACTION_LAG),
                TopicConfig.DELETE_RETENTION_MS_CONFIG, millis(TOMBSTONE_RETENTION)),
            overrides);
    List<StoreBuilder<?>> stores = new ArrayList<>();
    stores.add(CommitHook.builder(prefix + InternalNames.COMMIT_HOOK));
    stores.add(
        SlotStore.builder(prefix + InternalNames.SLOTS, pipeline.owners(), heapBudget)
            .withLoggingEnabled(compacted));
    stores.add(disk.chunks(prefix + InternalNames.CHUNKS).withLoggingEnabled(compacted));
    for (SeenIdStoreSpec spec : pipeline.seenIdStores()) {
      Map<String, String> expiring =
          Map.of(
              TopicConfig.CLEANUP_POLICY_CONFIG,
              TopicConfig.CLEANUP_POLICY_DELETE,
              TopicConfig.RETENTION_MS_CONFIG,
              millis(seenIdChangelogRetention(spec.retention())));
      stores.add(
          disk.seenIds(prefix + InternalNames.seenIdStore(spec), spec.retention())
              .withLoggingEnabled(changelog(expiring, overrides)));
    }
    return stores;
  }

  /** Longer than the store's retention, because the pipeline's clock stops while Lull is down. */
  public static Duration seenIdChangelogRetention(long retention) {
    return Duration.ofMillis(retention).plusDays(1);
  }

  /** Streams gives a change the timestamp of the input record, which may be of any age. */
  private static Map<String, String> changelog(
      Map<String, String> settings, Map<String, String> overrides) {
    Map<String, String> all = new HashMap<>(settings);
    all.put(TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG, "LogAppendTime");
    all.putAll(overrides);
    return all;
  }

  private static String millis(Duration duration) {
    return Long.toString(duration.toMillis());
  }
}
