package dev.lull.streams.lifecycle;

import dev.lull.api.fault.FatalException;
import dev.lull.engine.NamedStep;
import dev.lull.engine.Pipeline;
import dev.lull.infra.kafka.KafkaCluster;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.streams.store.InternalNames;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Refuses to start with a changed configuration that would strand held messages, for example
 * because their step or pipeline was removed.
 */
final class ConfigChangeGuard {
  private static final Logger LOG = LoggerFactory.getLogger(ConfigChangeGuard.class);

  /**
   * A stopped instance may stay in its group for the session timeout. Lull waits this much longer
   * for it to leave.
   */
  private static final Duration SESSION_MARGIN = Duration.ofSeconds(5);

  private static final String DRAIN_ADVICE =
      "stop the producers and run the earlier file until it holds nothing";

  private final KafkaCluster cluster;
  private final Admin admin;
  private final UnfinishedMessages unfinished;
  private final String application;
  private final String instanceId;
  private final boolean releaseStranded;
  private final List<String> errors = new ArrayList<>();

  /** With {@code releaseStranded}, the operator has accepted what happens to stranded messages. */
  ConfigChangeGuard(
      KafkaCluster cluster,
      Admin admin,
      String application,
      String instanceId,
      boolean releaseStranded) {
    this.cluster = cluster;
    this.instanceId = instanceId;
    this.admin = admin;
    this.unfinished = new UnfinishedMessages(cluster, new TopicAdmin(admin, cluster));
    this.application = application;
    this.releaseStranded = releaseStranded;
  }

  /**
   * Throws if the change is unsafe. Otherwise returns the names of the pipelines that have been
   * removed and run nowhere else.
   */
  Set<String> check(Map<String, StateLayout> before, List<Pipeline> pipelines)
      throws InterruptedException {
    Set<String> removed = new TreeSet<>();
    for (Map.Entry<String, StateLayout> earlier : before.entrySet()) {
      String name = earlier.getKey();
      Optional<Pipeline> now =
          pipelines.stream().filter(pipeline -> pipeline.name().equals(name)).findFirst();
      InternalNames names = new InternalNames(application + "." + name);
      if (now.isPresent()) {
        checkSteps(now.get(), earlier.getValue(), names);
        checkRepartitioning(now.get(), earlier.getValue(), names);
        if (earlier.getValue().repartitions() == now.get().repartitions()) {
          checkInputs(now.get());
        }
      } else if (checkRemoved(name, names)) {
        removed.add(name);
      }
    }
    if (!errors.isEmpty()) {
      throw FatalException.badUsage(String.join("\n", errors));
    }
    return removed;
  }

  private void checkSteps(Pipeline pipeline, StateLayout earlier, InternalNames names)
      throws InterruptedException {
    List<String> missing =
        earlier.owners().stream().filter(owner -> !pipeline.owners().contains(owner)).toList();
    Map<String, Long> held = missing.isEmpty() ? Map.of() : unfinished.heldByOwner(names);
    for (String owner : missing) {
      String step = NamedStep.nameOf(owner);
      long count = held.getOrDefault(owner, 0L);
      if (count > 0 && !releaseStranded) {
        errors.add(
            "the step '"
                + step
                + "' of the pipeline "
                + pipeline.name()
                + " holds "
                + count
                + " message(s), and this file no longer has it. "
                + "If it was renamed, give it 'name: "
                + step
                + "'. To remove it, "
                + DRAIN_ADVICE
                + ", or start once with --release-stranded, which moves them to "
                + pipeline.outputs().dead()
                + ".");
      } else {
        LOG.warn(
            "The step '{}' of {} is gone. What it remembered is forgotten, and {} message(s) go dead.",
            step,
            pipeline.name(),
            count);
      }
    }
  }

  private void checkRepartitioning(Pipeline pipeline, StateLayout earlier, InternalNames names)
      throws InterruptedException {
    if (earlier.repartitions() == pipeline.repartitions()) {
      return;
    }
    if (!awaitEmptyGroup(names)) {
      errors.add(
          "this file changes whether the pipeline "
              + pipeline.name()
              + " repartitions its input, which renumbers its tasks. "
              + "Stop every instance that runs the earlier file, then start this one.");
    }
    long unread = pipeline.repartitions() ? 0 : unfinished.unreadRepartitioned(names);
    if (unread > 0) {
      errors.add(
          unread
              + " record(s) lie unread in "
              + names.repartitionTopic()
              + ", which the pipeline "
              + pipeline.name()
              + " would no longer read. Set 'repartition: true' on it, or "
              + DRAIN_ADVICE
              + ".");
    }
  }

  private void checkInputs(Pipeline pipeline) throws InterruptedException {
    GroupAssignment assignment = new GroupAssignment(admin, pipeline);
    long deadline = sessionDeadline();
    for (Set<String> dropped = assignment.droppedTopicsOfOthers(instanceId);
        !dropped.isEmpty();
        dropped = assignment.droppedTopicsOfOthers(instanceId)) {
      if (System.nanoTime() > deadline) {
        errors.add(
            "other instances of the pipeline "
                + pipeline.name()
                + " read "
                + String.join(", ", dropped)
                + ", and this file does not. Stop every instance that runs the earlier file, then start this one.");
        return;
      }
      Thread.sleep(250);
    }
  }

  private long sessionDeadline() {
    long sessionMillis =
        cluster
            .mainConsumerProperty(ConsumerConfig.SESSION_TIMEOUT_MS_CONFIG)
            .map(Long::parseLong)
            .orElse(10_000L);
    return System.nanoTime() + SESSION_MARGIN.plusMillis(sessionMillis).toNanos();
  }

  /**
   * Returns whether a pipeline that this file lacks has really been removed. It may instead be
   * running from another file.
   */
  private boolean checkRemoved(String name, InternalNames names) throws InterruptedException {
    long count = unfinished.inPipeline(names);
    if (count == 0) {
      return isGroupEmpty(names);
    }
    if (!awaitEmptyGroup(names)) {
      return false;
    }
    if (releaseStranded) {
      LOG.warn(
          "The pipeline {} is gone. Its {} message(s) stay in its internal topics until it is put back.",
          name,
          count);
    } else {
      errors.add(
          "the pipeline "
              + name
              + " of the application "
              + application
              + " holds "
              + count
              + " message(s), and this file no longer has it. "
              + "Put it back under that name, or "
              + DRAIN_ADVICE
              + ". --release-stranded starts without it, and leaves them in its internal topics.");
    }
    return true;
  }

  private boolean awaitEmptyGroup(InternalNames names) throws InterruptedException {
    long deadline = sessionDeadline();
    while (!isGroupEmpty(names)) {
      if (System.nanoTime() > deadline) {
        return false;
      }
      Thread.sleep(250);
    }
    return true;
  }

  private boolean isGroupEmpty(InternalNames names) throws InterruptedException {
    try {
      return GroupMember.listed(admin, names.pipelineId(), false).isEmpty();
    } catch (ExecutionException e) {
      throw FatalException.from(
          "cannot describe the group " + names.pipelineId() + " (it takes the permission Describe)",
          e);
    }
  }
}
