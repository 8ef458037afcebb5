package dev.lull.streams.task;

import java.time.Duration;
import org.apache.kafka.streams.processor.Cancellable;
import org.apache.kafka.streams.processor.PunctuationType;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.api.ProcessingContext;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.processor.api.RecordMetadata;

/**
 * What one of Lull's processors sees of its Streams task. In a user's topology, a subclass gives
 * stores and inputs names of their own.
 */
public class TaskContext {
  private final ProcessorContext<RoutingKey, byte[]> streams;

  public TaskContext(ProcessorContext<RoutingKey, byte[]> streams) {
    this.streams = streams;
  }

  public final ProcessingContext streams() {
    return streams;
  }

  /** Differs between all processors of an application and between their tasks. */
  public String name() {
    return streams.applicationId() + "-" + streams.taskId();
  }

  @SuppressWarnings("TypeParameterUnusedInFormals") // as in Streams
  public <S extends StateStore> S store(String name) {
    return streams.getStateStore(name);
  }

  /** Where the current input is said to come from, in ids and dead-letter records. */
  public RecordMetadata origin() {
    return streams.recordMetadata().orElseThrow();
  }

  public void forward(Record<RoutingKey, byte[]> record) {
    streams.forward(record);
  }

  public Cancellable schedule(Duration delay, Runnable action) {
    return streams.schedule(delay, PunctuationType.WALL_CLOCK_TIME, time -> action.run());
  }
}
