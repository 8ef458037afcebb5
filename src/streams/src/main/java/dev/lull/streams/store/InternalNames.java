package dev.lull.streams.store;

import dev.lull.engine.Pipeline;
import dev.lull.engine.SeenIdStoreSpec;
import java.util.List;
import java.util.stream.Stream;

/**
 * The names of a pipeline's state stores and internal topics. None depends on the order of steps or
 * pipelines in the configuration.
 */
public record InternalNames(String pipelineId) {
  public static final String SLOTS = "slots";
  public static final String CHUNKS = "chunks";
  public static final String COMMIT_HOOK = "commit-hook";
  public static final String ROUTER_COMMIT_HOOK = "router-commit-hook";
  public static final String ROUTER = "router";
  public static final String REPARTITION = "moved";

  public static String seenIdStore(SeenIdStoreSpec spec) {
    return "memory." + spec.owner();
  }

  /** The names of the state stores of a pipeline that have a changelog. */
  public static List<String> stores(Pipeline pipeline) {
    return Stream.concat(
            Stream.of(SLOTS, CHUNKS),
            pipeline.seenIdStores().stream().map(InternalNames::seenIdStore))
        .toList();
  }

  /**
   * The topic that stores each pipeline's state layout, which the next start compares with its own.
   */
  public static String layoutTopic(String application) {
    return application + "-layouts";
  }

  /** The name that Kafka Streams derives for this topic. */
  public String changelog(String store) {
    return pipelineId + "-" + store + "-changelog";
  }

  /** The name that Kafka Streams derives for this topic. */
  public String repartitionTopic() {
    return pipelineId + "-" + REPARTITION + "-repartition";
  }
}
