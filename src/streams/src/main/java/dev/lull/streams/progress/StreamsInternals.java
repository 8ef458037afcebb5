package dev.lull.streams.progress;

import java.lang.reflect.Field;
import java.util.List;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.streams.errors.TaskCorruptedException;
import org.apache.kafka.streams.errors.TaskMigratedException;
import org.apache.kafka.streams.errors.internals.FailedProcessingException;
import org.apache.kafka.streams.kstream.KStream;
import org.apache.kafka.streams.kstream.internals.KStreamImpl;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.apache.kafka.streams.processor.internals.ProcessorContextImpl;
import org.apache.kafka.streams.processor.internals.StreamTask;
import org.apache.kafka.streams.processor.internals.StreamThread;

/**
 * What steps inside a user's topology must know, and the public API of Streams does not tell. Each
 * field is read once, when the topology is built or a task starts.
 */
public final class StreamsInternals {
  private final StreamTask task;

  /** The task that this context belongs to. */
  public StreamsInternals(ProcessingContext context) {
    this.task = (StreamTask) read(ProcessorContextImpl.class, "streamTask", context);
  }

  /** Whether an operator may have changed the stream's keys since they were last partitioned. */
  public static boolean mayHaveChangedKeys(KStream<?, ?> stream) {
    return (Boolean) read(KStreamImpl.class, "repartitionRequired", stream);
  }

  /** False under {@code TopologyTestDriver}, which runs its task on the test's thread. */
  public static boolean isOnStreamThread() {
    return Thread.currentThread() instanceof StreamThread;
  }

  /** An exception that Streams does not offer to the {@code ProcessingExceptionHandler}. */
  public static RuntimeException unskippable(String node, RuntimeException e) {
    return e instanceof FailedProcessingException
            || e instanceof TaskCorruptedException
            || e instanceof TaskMigratedException
        ? e
        : new FailedProcessingException(node, e);
  }

  public List<TopicPartition> inputPartitions() {
    return List.copyOf(task.inputPartitions());
  }

  /**
   * Whether the task has records that the consumer has delivered, and that are not yet processed.
   */
  boolean hasBufferedRecords() {
    return task.hasRecordsQueued();
  }

  private static Object read(Class<?> type, String name, Object owner) {
    try {
      Field field = type.getDeclaredField(name);
      field.setAccessible(true);
      return field.get(owner);
    } catch (ReflectiveOperationException | RuntimeException e) {
      throw new IllegalStateException(
          "Lull cannot read "
              + type.getSimpleName()
              + "."
              + name
              + " of a "
              + owner.getClass().getName()
              + ". Use the version of kafka-streams that Lull's POM names.",
          e);
    }
  }
}
