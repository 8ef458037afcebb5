package dev.lull.cli;

import dev.lull.api.report.StatusUpdate;
import dev.lull.connector.ConnectorConfig;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.TopicPlan;
import dev.lull.streams.store.InternalNames;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Describes pipelines for people: topics, steps and stores, as text or as a Mermaid diagram. */
public final class TopologyPrinter {
  private TopologyPrinter() {}

  public static String text(List<Pipeline> pipelines, List<ConnectorConfig> connectors) {
    StringBuilder text = new StringBuilder();
    BiConsumer<String, String> line =
        (label, value) -> text.append(String.format("  %-10s %s\n", label, value));
    for (Pipeline pipeline : pipelines) {
      InternalNames names = new InternalNames(pipeline.id());
      text.append("pipeline ").append(pipeline.name()).append('\n');
      line.accept("group", pipeline.id());
      line.accept("reads", String.join(", ", pipeline.from()));
      line.accept(
          "key",
          pipeline.key() == null ? "the record's own" : pipeline.key() + ", else the record's own");
      line.accept(
          "runs",
          pipeline.repartitions()
              ? "behind " + names.repartitionTopic()
              : "in place, on its input's partitions");
      for (NamedStep step : pipeline.steps()) {
        String reads = step.config().resultsTopic().map(topic -> ", reads " + topic).orElse("");
        line.accept(
            "step",
            label(step)
                + reads
                + step.config().outputTopics().stream()
                    .map(topic -> ", writes " + topic)
                    .collect(Collectors.joining()));
      }
      line.accept("output", pipeline.outputs().to());
      line.accept("aside", pipeline.outputs().aside());
      line.accept(
          "dead", pipeline.outputs().dead() + ", redriven through " + pipeline.redriveTopic());
      InternalNames.stores(pipeline)
          .forEach(store -> line.accept("store", store + ", logged to " + names.changelog(store)));
      text.append('\n');
    }
    for (ConnectorConfig connector : connectors) {
      text.append(connector.kind()).append(' ').append(connector.name()).append('\n');
      connector
          .deadLetterTopic()
          .ifPresent(deadLetters -> line.accept("group", deadLetters.owner()));
      connector.reads().forEach(topic -> line.accept("reads", topic));
      connector.writes().forEach(topic -> line.accept("writes", topic));
      text.append('\n');
    }
    pipelines.stream()
        .limit(1)
        .map(Pipeline::application)
        .forEach(
            name ->
                text.append(
                    "layouts are noted in "
                        + InternalNames.layoutTopic(name)
                        + ", and requests in "
                        + StatusUpdate.topic(name)
                        + "\n"));
    return text.toString();
  }

  /** Lists the topics for an operator who creates them beforehand. */
  static String topics(TopicPlan plan) {
    return plan.createArguments().stream()
        .collect(
            Collectors.joining(
                "\n  ", "\ntopics, as arguments of kafka-topics.sh --create\n  ", "\n"));
  }

  /** Names hold only letters, digits and {@code ._-#}, so quoting them is enough. */
  public static String mermaid(List<Pipeline> pipelines, List<ConnectorConfig> connectors) {
    Map<String, String> topics = new LinkedHashMap<>();
    Function<String, String> topic =
        name -> topics.computeIfAbsent(name, unused -> "t" + topics.size());
    List<String> boxes = new ArrayList<>();
    List<String> arrows = new ArrayList<>();
    for (int number = 0; number < pipelines.size(); number++) {
      Pipeline pipeline = pipelines.get(number);
      String id = "p" + number;
      boxes.add("subgraph " + id + "[\"" + pipeline.name() + "\"]");
      List<String> sources = pipeline.from().stream().map(topic).toList();
      if (pipeline.repartitions()) {
        boxes.add(
            "  " + id + "r([\"" + new InternalNames(pipeline.id()).repartitionTopic() + "\"])");
        sources.forEach(source -> arrows.add(source + " --> " + id + "r"));
        sources = List.of(id + "r");
      }
      for (int position = 0; position < pipeline.steps().size(); position++) {
        NamedStep step = pipeline.steps().get(position);
        String box = id + "s" + position;
        boxes.add("  " + box + "[\"" + label(step) + "\"]");
        sources.forEach(source -> arrows.add(source + " --> " + box));
        step.config()
            .resultsTopic()
            .ifPresent(results -> arrows.add(topic.apply(results) + " --> " + box));
        step.config()
            .outputTopics()
            .forEach(written -> arrows.add(box + " --> " + topic.apply(written)));
        sources = List.of(box);
      }
      boxes.add("  " + id + "d[(\"" + String.join("<br>", InternalNames.stores(pipeline)) + "\")]");
      boxes.add("end");
      sources.forEach(
          source -> arrows.add(source + " --> " + topic.apply(pipeline.outputs().to())));
      arrows.add(id + " -.-> " + topic.apply(pipeline.outputs().aside()));
      arrows.add(id + " -.-> " + topic.apply(pipeline.outputs().dead()));
    }
    for (ConnectorConfig connector : connectors) {
      String box = "x" + connectors.indexOf(connector);
      boxes.add(box + "[[\"" + connector.kind() + " " + connector.name() + "\"]]");
      connector.reads().forEach(read -> arrows.add(topic.apply(read) + " --> " + box));
      connector.writes().forEach(written -> arrows.add(box + " --> " + topic.apply(written)));
    }
    Stream<String> declared =
        topics.entrySet().stream()
            .map(entry -> entry.getValue() + "([\"" + entry.getKey() + "\"])");
    return Stream.of(declared, boxes.stream(), arrows.stream())
        .flatMap(lines -> lines)
        .collect(Collectors.joining("\n  ", "flowchart LR\n  ", "\n"));
  }

  private static String label(NamedStep step) {
    return step.name().equals(step.kind()) ? step.kind() : step.name() + " (" + step.kind() + ")";
  }
}
