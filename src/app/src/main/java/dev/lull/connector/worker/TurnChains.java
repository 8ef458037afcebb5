package dev.lull.connector.worker;

import dev.lull.api.step.ChatStepConfig;
import dev.lull.api.step.StepConfig;
import dev.lull.connector.ConfigContext;
import dev.lull.engine.Pipeline;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Follows a turn through the workers and pipelines of one file, from the pipeline that holds it to
 * the worker that ends it with {@code done}.
 */
record TurnChains(ConfigContext context, List<WorkerConfig> workers) {
  private static final long DEFAULT_KEEPALIVE_MILLIS = 10_000;

  TurnChain of(WorkerConfig worker) {
    List<WorkerConfig> ends = worker.done != null ? List.of(worker) : endsAfter(handedOnBy(worker));
    // Where the branches of a chain end in different topics, it is unknown which has the turn.
    if (ends.stream().map(end -> end.done).distinct().count() > 1) {
      ends = List.of();
    }
    String done = ends.isEmpty() ? null : ends.get(0).done;
    List<StepConfig> steps = Stream.ofNullable(done).flatMap(context::stepsReading).toList();

    List<WorkerConfig> ownFirst = Stream.concat(Stream.of(worker), ends.stream()).toList();
    long keepalive =
        ownFirst.stream()
            .flatMap(each -> Stream.ofNullable(each.keepalive))
            .findFirst()
            .orElse(keepaliveFor(steps));
    List<String> interrupts =
        ownFirst.stream()
            .flatMap(each -> Stream.ofNullable(each.interrupts))
            .findFirst()
            .map(List::of)
            .orElse(
                steps.stream()
                    .flatMap(
                        step ->
                            ChatStepConfig.of(step)
                                .flatMap(ChatStepConfig::interruptsTopic)
                                .stream())
                    .distinct()
                    .toList());
    List<String> warnings =
        context.pipelines().stream()
            .filter(Pipeline::holdsTurns)
            .flatMap(holder -> warningFor(worker, holder).stream())
            .toList();
    return new TurnChain(done, keepalive, interrupts, warnings);
  }

  private static long keepaliveFor(List<StepConfig> steps) {
    return steps.stream()
        .flatMapToLong(step -> step.doneTimeout().stream())
        .map(timeout -> Math.max(1, timeout / 3))
        .reduce(DEFAULT_KEEPALIVE_MILLIS, Math::min);
  }

  private Optional<String> warningFor(WorkerConfig worker, Pipeline holder) {
    Set<String> inTurn = reachedFrom(List.of(holder.outputs().to()));
    if (!reads(worker, inTurn)) {
      return Optional.empty();
    }
    String turn = "a turn of the pipeline " + holder.name();
    String input = holder.from().get(0);
    Set<String> after = reachedFrom(handedOnBy(worker));
    if (!endsTurns(List.of(holder.outputs().to()), holder)) {
      if (worker.done != null) {
        return Optional.of(
            "its 'done' goes to "
                + worker.done
                + ", so "
                + turn
                + " lasts until busyTimeout. Set 'done: "
                + input
                + "'.");
      }
      // A single worker gets no warning, because its handler may send the signal itself.

      boolean isLastOfChain =
          workers.stream().noneMatch(later -> reads(later, after))
              && workers.stream()
                  .anyMatch(
                      earlier ->
                          reads(earlier, inTurn)
                              && reads(worker, reachedFrom(handedOnBy(earlier))));
      return isLastOfChain
          ? Optional.of(
              "it is the last worker of a chain in this file and has no 'done', so "
                  + turn
                  + " lasts until busyTimeout unless something else ends it. Set 'done: "
                  + input
                  + "'.")
          : Optional.empty();
    }
    if (!endsTurns(handedOnBy(worker), holder)) {
      return Optional.empty();
    }
    if (!endsTurns(Stream.ofNullable(worker.to).toList(), holder)) {
      return Optional.of(
          "only its 'outputs' lead to the next worker, so if it fails or sends nothing, "
              + turn
              + " lasts until busyTimeout. Let the next worker read its 'to'.");
    }
    return context.pipelines().stream()
        .filter(between -> !between.holdsTurns() && !Collections.disjoint(between.from(), after))
        .filter(between -> endsTurns(List.of(between.outputs().to()), holder))
        .filter(between -> between.steps().stream().anyMatch(step -> !step.kind().equals("map")))
        .findFirst()
        .map(
            between ->
                "the pipeline "
                    + between.name()
                    + " lies between it and the next worker. If that sets a result aside or merges it with others, "
                    + turn
                    + " lasts until busyTimeout.");
  }

  /**
   * Whether a turn's record in one of these topics reaches a worker whose {@code done} goes to the
   * holder.
   */
  private boolean endsTurns(List<String> topics, Pipeline holder) {
    return endsAfter(topics).stream().anyMatch(end -> holder.inputTopics().contains(end.done));
  }

  private List<WorkerConfig> endsAfter(List<String> topics) {
    Set<String> reached = reachedFrom(topics);
    return workers.stream()
        .filter(worker -> worker.done != null && reads(worker, reached))
        .toList();
  }

  /** These topics, and all that a turn's record can reach from them before the turn ends. */
  private Set<String> reachedFrom(List<String> topics) {
    Set<String> reached = new HashSet<>(topics);
    int known = 0;
    while (reached.size() > known) {
      known = reached.size();
      for (WorkerConfig worker : workers) {
        if (reads(worker, reached)) {
          reached.addAll(handedOnBy(worker));
        }
      }
      for (Pipeline pipeline : context.pipelines()) {
        if (!pipeline.holdsTurns() && !Collections.disjoint(pipeline.from(), reached)) {
          reached.add(pipeline.outputs().to());
        }
      }
    }
    return reached;
  }

  /** The topics in which a worker hands an unfinished turn on. */
  private static List<String> handedOnBy(WorkerConfig worker) {
    return worker.done != null
        ? List.of()
        : Stream.concat(Stream.ofNullable(worker.to), worker.outputs().stream()).toList();
  }

  private static boolean reads(WorkerConfig worker, Set<String> topics) {
    return !Collections.disjoint(worker.from, topics);
  }
}
