package dev.lull.engine;

import dev.lull.api.json.FieldSelector;
import dev.lull.api.step.ChatStepConfig;
import dev.lull.api.step.Limits;
import dev.lull.api.step.MemberSchema;
import dev.lull.api.step.StepConfig;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The validated configuration of one pipeline.
 *
 * @param key where the key is in a value; null if only the record's own key is used
 * @param partitions the partition count of the topics that Lull creates
 */
public record Pipeline(
    String application,
    String name,
    List<String> from,
    StartAt startAt,
    @Nullable FieldSelector key,
    List<NamedStep> steps,
    Pipeline.Outputs outputs,
    OptionalInt partitions,
    ValueFormats formats,
    boolean repartition,
    Limits limits,
    Pipeline.Requests requests) {
  /**
   * How the pipeline treats records from connectors.
   *
   * @param repeatsWithin how long it recognizes a repeated ingress id, in milliseconds; 0 if its
   *     records never have one
   * @param completes whether an output record is the response to its tracked requests, if the file
   *     says
   * @param topicsRead all that the file reads. By default, output to one of these is no response.
   */
  public record Requests(long repeatsWithin, Optional<Boolean> completes, Set<String> topicsRead) {}

  /** The three topics that every pipeline writes. */
  public record Outputs(String to, String aside, String dead) {}

  /** The name of its consumer group, and the start of the names of its internal topics. */
  public String id() {
    return application + "." + name;
  }

  public String redriveTopic() {
    return DeadLetterTopic.redriveTopic(id());
  }

  /** This pipeline in a file that reads these topics. */
  public Pipeline withTopicsRead(Set<String> topicsRead) {

    return new Pipeline(
        application,
        name,
        from,
        startAt,
        key,
        steps,
        outputs,
        partitions,
        formats,
        repartition,
        limits,
        new Requests(requests.repeatsWithin, requests.completes, topicsRead));
  }

  /** The store of the ingress ids that the pipeline has seen. */
  public Optional<SeenIdStoreSpec> ingressIdStore() {
    return requests.repeatsWithin == 0
        ? Optional.empty()
        : Optional.of(new SeenIdStoreSpec("ingress", requests.repeatsWithin));
  }

  public List<SeenIdStoreSpec> seenIdStores() {
    return Stream.concat(
            ingressIdStore().stream(), steps.stream().flatMap(step -> step.seenIdStore().stream()))
        .toList();
  }

  /** The users' topics that it reads: {@code from}, then the results of its joins. */
  public List<String> inputTopics() {
    return Stream.concat(
            from.stream(), steps.stream().flatMap(step -> step.config().resultsTopic().stream()))
        .toList();
  }

  /** The users' topics that it writes. */
  public List<String> outputTopics() {
    return Stream.concat(
            Stream.of(outputs.to, outputs.aside, outputs.dead),
            steps.stream().flatMap(step -> step.config().outputTopics().stream()))
        .distinct()
        .toList();
  }

  /** Whether records of one key may lie in different partitions, and must be brought together. */
  public boolean repartitions() {
    return repartition
        || key != null
        || inputTopics().size() > 1
        // Another kind of client may write the signals, and place them elsewhere.
        || steps.stream().anyMatch(step -> step.config().doneTimeout().isPresent());
  }

  /** The steps that read chat messages, in order. */
  public Stream<ChatStepConfig> chatSteps() {
    return steps.stream().flatMap(step -> ChatStepConfig.of(step.config()).stream());
  }

  /** Whether one of its steps lets a key have only one batch in flight. */
  public boolean holdsTurns() {
    return chatSteps().anyMatch(ChatStepConfig::holdsTurns);
  }

  /** The {@link NamedStep#owner}s of its state, in order. */
  public List<String> owners() {
    return steps.stream().filter(step -> step.config().keepsState()).map(NamedStep::owner).toList();
  }

  public StepConfig.OutputShape outputShape() {
    StepConfig.OutputShape shape = StepConfig.OutputShape.VALUE;
    for (NamedStep step : steps) {
      shape = step.config().outputShape(shape);
    }
    return shape;
  }

  /** The {@code messageSchema}, for the step whose batches or arrays reach the output. */
  MemberSchema memberSchemaAt(int position) {
    MemberSchema schema = formats.messageSchema();
    if (schema == null || outputShape() == StepConfig.OutputShape.VALUE) {
      return MemberSchema.ANY;
    }
    int last = steps.size() - 1;
    while (steps.get(last).config().outputShape(StepConfig.OutputShape.VALUE)
        == StepConfig.OutputShape.VALUE) {
      last--;
    }
    return position == last ? schema : MemberSchema.ANY;
  }
}
