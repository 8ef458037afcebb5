package dev.lull.connector.worker;

import dev.lull.api.step.RawRecord;
import dev.lull.api.step.RecordOrigin;
import dev.lull.connector.worker.handler.send.SendHandlerConfig;
import dev.lull.engine.DeadLetter;
import java.util.List;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.jspecify.annotations.Nullable;

/**
 * The role of each of a worker's topics, for code that reads them from outside the worker.
 *
 * @param id the worker's consumer group, and the {@code lull-pipeline} of its dead records
 * @param inputs the topics of {@code from}, and then the redrive topic
 * @param sends whether its handler delivers replies through a chat provider
 */
public record WorkerLayout(
    String name,
    String id,
    List<String> inputs,
    List<String> writes,
    List<String> outputs,
    @Nullable String to,
    String chunks,
    String aside,
    String dead,
    boolean sends) {

  public static WorkerLayout of(WorkerConfig config) {
    return new WorkerLayout(
        config.name(),
        config.id(),
        config.topics(),
        config.writes(),
        config.outputs(),
        config.to,
        config.chunks,
        config.aside,
        config.dead,
        config.handler instanceof SendHandlerConfig);
  }

  /** Whether a worker that has committed this position has finished the record at this offset. */
  public static boolean hasFinished(OffsetAndMetadata committed, long offset) {
    return offset < committed.offset() || !new OffsetTracker(committed).needsProcessing(offset);
  }

  /** The idempotency key that the worker gives to a record of its {@link #inputs}. */
  public String idOf(RawRecord record, RecordOrigin origin) {
    return WorkItem.idOf(
        origin.topic().equals(inputs.get(inputs.size() - 1))
            ? DeadLetter.read(record, origin)
            : new DeadLetter(record, origin, null, ""));
  }
}
