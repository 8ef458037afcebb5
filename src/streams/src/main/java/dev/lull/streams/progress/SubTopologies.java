package dev.lull.streams.progress;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.common.Metric;
import org.apache.kafka.streams.processor.api.ProcessingContext;

/**
 * The sources of an application's sub-topologies, from the metric {@code topology-description}.
 *
 * <p>A task's own metrics name its topics too, but Streams removes those for good when it rebuilds
 * a corrupted task, as it does after a crash.
 */
final class SubTopologies {
  private static final Pattern START = Pattern.compile("(?m)^\\s*Sub-topology: (\\d+)");
  private static final Pattern SOURCE =
      Pattern.compile("(?m)^\\s*Source: \\S+ \\(topics: (.*)\\)$");
  private static final Pattern TOPIC_LIST = Pattern.compile("\\[[\\w.-]+(, [\\w.-]+)*+]");

  /** The name of an internal topic lacks the application's id. */
  record Sources(List<String> topics, List<Pattern> patterns) {
    /** Whether other tasks of the application write one of the topics. */
    boolean hasRepartitionTopic() {
      return topics.stream().anyMatch(topic -> topic.endsWith("-repartition"));
    }
  }

  private final Map<Integer, String> descriptions = new HashMap<>();

  SubTopologies(String description) {
    List<MatchResult> starts = START.matcher(description).results().toList();
    for (int i = 0; i < starts.size(); i++) {
      int end = i + 1 < starts.size() ? starts.get(i + 1).start() : description.length();
      descriptions.put(
          Integer.parseInt(starts.get(i).group(1)),
          description.substring(starts.get(i).end(), end));
    }
  }

  /** Empty under {@code TopologyTestDriver}, which has none of an instance's metrics. */
  static Optional<Metric> metricIn(ProcessingContext context) {
    return context.metrics().metrics().entrySet().stream()
        .filter(
            each ->
                each.getKey().name().equals("topology-description")
                    && each.getKey().group().equals("stream-metrics"))
        .<Metric>map(Map.Entry::getValue)
        .findFirst();
  }

  static SubTopologies of(ProcessingContext context) {
    return new SubTopologies(
        String.valueOf(
            metricIn(context).orElseThrow(() -> unreadable("no such metric")).metricValue()));
  }

  Sources sourcesOf(int subTopology) {
    List<String> topics = new ArrayList<>();
    List<Pattern> patterns = new ArrayList<>();
    Matcher source = SOURCE.matcher(descriptions.getOrDefault(subTopology, ""));
    while (source.find()) {
      String text = source.group(1);
      if (TOPIC_LIST.matcher(text).matches()) {
        topics.addAll(List.of(text.substring(1, text.length() - 1).split(", ", -1)));
      } else {
        patterns.add(Pattern.compile(text));
      }
    }
    if (topics.isEmpty() && patterns.isEmpty()) {
      throw unreadable("no source in the sub-topology " + subTopology);
    }
    return new Sources(topics, patterns);
  }

  /** The number of the sub-topology that has this processor. */
  int containing(String processor) {
    return descriptions.entrySet().stream()
        .filter(each -> each.getValue().contains("Processor: " + processor + " (stores: "))
        .findFirst()
        .orElseThrow(() -> unreadable("no processor " + processor))
        .getKey();
  }

  private static IllegalStateException unreadable(String found) {
    return new IllegalStateException(
        "Lull expected a task's topics in Kafka Streams' metric topology-description, and found "
            + found);
  }
}
