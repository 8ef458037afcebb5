package dev.lull.streams;

import dev.lull.engine.Pipeline;
import dev.lull.engine.Remembered;
import java.util.List;
import java.util.stream.Stream;

/** The names of a pipeline's stores and internal topics. None depends on a position in the file. */
public record Names(String pipelineId) {
  static final String SLOTS = "slots";
  static final String CHUNKS = "chunks";
  static final String MEMORY = "memory.";
  static final String MOVED = "moved";

  static String memoStore(Remembered what) {
    return MEMORY + what.owner();
  }

  /** The stores of a pipeline. */
  public static List<String> stores(Pipeline pipeline) {
    return Stream.concat(
            Stream.of(SLOTS, CHUNKS), pipeline.remembered().stream().map(Names::memoStore))
        .toList();
  }

  /** Where the file's pipelines are noted, to compare the next start's with. */
  public static String layoutTopic(String application) {
    return application + "-layouts";
  }

  /** As Kafka Streams derives it. */
  public String changelog(String store) {
    return pipelineId + "-" + store + "-changelog";
  }

  /** As Kafka Streams derives it. */
  public String repartitionTopic() {
    return pipelineId + "-" + MOVED + "-repartition";
  }
}
