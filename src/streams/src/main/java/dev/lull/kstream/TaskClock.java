package dev.lull.kstream;

import dev.lull.streams.progress.CommitPolicy;
import dev.lull.streams.progress.InputProgress;
import dev.lull.streams.progress.LibraryClientSupplier;
import dev.lull.streams.progress.StreamsInternals;
import dev.lull.streams.task.TransactionTimeBudget;
import java.util.List;
import java.util.OptionalLong;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.jspecify.annotations.Nullable;

/**
 * Tells a chain's processor when it has caught up: by the brokers, or at once under {@code
 * TopologyTestDriver}.
 */
final class TaskClock implements InputProgress.Factory {
  private final TaskContext context;
  private final InputProgress progress;
  private final boolean hasUpstreamTasks;

  /** Null under the test driver. */
  private final @Nullable LibraryClientSupplier clients;

  private TaskClock(TaskContext context, boolean hasWatermarks) {
    this.context = context;
    if (!StreamsInternals.isOnStreamThread()) {
      this.clients = null;
      this.hasUpstreamTasks = false;
      this.progress = new TestDriverProgress(context);
      return;
    }
    if (!(context.appConfigs().get(LibraryClientSupplier.PROPERTY)
        instanceof LibraryClientSupplier supplier)) {
      throw new IllegalStateException(
          "The steps of "
              + context.applicationId()
              + " cannot tell a quiet topic from a backlog. Create the instance with Lull.streams(topology, properties), in place of new KafkaStreams(...).");
    }
    StreamsInternals task = new StreamsInternals(context.userContext());
    this.clients = supplier;
    this.hasUpstreamTasks =
        !hasWatermarks
            && task.inputPartitions().stream()
                .anyMatch(
                    input ->
                        input.topic().startsWith(context.userContext().applicationId() + "-")
                            && input.topic().endsWith("-repartition"));
    this.progress = supplier.progressOf(task, hasUpstreamTasks, context::recordTime);
  }

  /** For the processor that takes records from the user's operators. */
  static TaskClock ofUserInput(TaskContext context) {
    return new TaskClock(context, false);
  }

  /** For the processor that reads the chain's own repartition topic. */
  static TaskClock behindRouter(TaskContext context) {
    return new TaskClock(context, true);
  }

  /** Whether the task reads a repartition topic that brings this processor no watermarks. */
  boolean hasUpstreamTasks() {
    return hasUpstreamTasks;
  }

  int partitionCount(String topic) {
    return clients == null ? 1 : clients.partitionCount(topic);
  }

  /**
   * A test expects all that is due to happen within one call of the driver, however slow its
   * machine is.
   */
  TransactionTimeBudget budget() {
    return clients == null
        ? TransactionTimeBudget.unlimited()
        : new TransactionTimeBudget(
            Long.parseLong(
                String.valueOf(context.appConfigs().get(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG))));
  }

  @Override
  public InputProgress open(List<String> topics, int partition) {
    return progress;
  }

  /** The driver processes each record as it is piped in, so nothing is ever unread. */
  private record TestDriverProgress(ProcessingContext context) implements InputProgress {
    @Override
    public CommitPolicy commitPolicy() {
      return CommitPolicy.intervalOnly();
    }

    @Override
    public void processed(String topic, long offset) {}

    @Override
    public void wakeBy(long time) {}

    @Override
    public boolean hasBacklog() {
      return false;
    }

    @Override
    public OptionalLong caughtUpTime() {
      return OptionalLong.of(context.currentSystemTimeMs());
    }

    @Override
    public long nextCheckAt(long now) {
      return now;
    }

    @Override
    public boolean hasRealClock() {
      return false;
    }
  }
}
