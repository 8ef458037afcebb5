package dev.lull.streams.task;

import dev.lull.api.stored.StateEncoder;
import dev.lull.engine.EncodedEvents;
import dev.lull.engine.InputEvent;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Collects a router's events for each partition, so that many share one record of the repartition
 * topic. Kafka Streams and the producer cost more for each record than the steps do.
 */
final class RepartitionBatches {
  private static final int MAX_BATCH_BYTES = 16 * 1024;

  /**
   * With many partitions the batches are smaller, so that a router holds about this much at most.
   */
  private static final int MAX_TOTAL_BYTES = 512 * 1024;

  private final ObjIntConsumer<EncodedEvents> send;
  private final int batchBytes;
  private final @Nullable StateEncoder[] batches;
  private final int[] counts;
  private final StateEncoder scratch = new StateEncoder();

  /** {@code send} gets each batch with its partition. */
  RepartitionBatches(int partitions, ObjIntConsumer<EncodedEvents> send) {
    this.send = send;
    this.batchBytes = Math.min(MAX_BATCH_BYTES, MAX_TOTAL_BYTES / partitions);
    this.batches = new StateEncoder[partitions];
    this.counts = new int[partitions];
  }

  /**
   * An event that is larger than a batch is sent alone and at once. So the topic need not take
   * larger records than it would without batches, and no buffer stays larger than a batch.
   */
  void add(int partition, InputEvent event) {
    scratch.clear();
    event.write(scratch);
    StateEncoder batch = batches[partition];
    if (batch != null && batch.size() + scratch.size() > batchBytes) {
      flush(partition);
    }
    if (batch == null) {
      batch = new StateEncoder();
      batches[partition] = batch;
    }
    batch.append(scratch);
    counts[partition]++;
    if (batch.size() > batchBytes) {
      flush(partition);
    }
  }

  /** Sends all that has been added, and releases the buffers. */
  void flush() {
    for (int partition = 0; partition < batches.length; partition++) {
      flush(partition);
      batches[partition] = null;
    }
  }

  void flush(int partition) {
    StateEncoder batch = batches[partition];
    if (batch != null && counts[partition] > 0) {
      send.accept(new EncodedEvents(counts[partition], batch.toByteArray()), partition);
      batch.clear();
      counts[partition] = 0;
    }
  }
}
