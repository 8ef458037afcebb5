package dev.lull.streams.speedup;

import java.util.OptionalLong;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.header.internals.RecordHeaders;
import org.apache.kafka.common.utils.Bytes;
import org.apache.kafka.streams.processor.StateStore;
import org.apache.kafka.streams.processor.StateStoreContext;
import org.apache.kafka.streams.processor.internals.InternalProcessorContext;
import org.apache.kafka.streams.processor.internals.RecordBatchingStateRestoreCallback;
import org.apache.kafka.streams.processor.internals.RecordCollector;
import org.jspecify.annotations.Nullable;

/**
 * A {@link Changelog} on Streams' internals, because its public API can neither write to one nor
 * give an offset.
 */
record TaskChangelog(StateStoreContext context, StateStore store) implements Changelog {
  @Override
  public void register(Consumer<ConsumerRecord<byte[], byte[]>> restore) {
    context.register(
        store, (RecordBatchingStateRestoreCallback) records -> records.forEach(restore));
  }

  @Override
  public void write(byte[] key, byte @Nullable [] value) {
    InternalProcessorContext<?, ?> task = (InternalProcessorContext<?, ?>) context;
    task.logChange(
        store.name(),
        Bytes.wrap(key),
        value,
        task.currentSystemTimeMs(),
        new RecordHeaders(),
        store.getPosition());
  }

  @Override
  public OptionalLong lastOffset() {
    String topic = ((InternalProcessorContext<?, ?>) context).changelogFor(store.name());
    Long offset =
        ((RecordCollector.Supplier) context)
            .recordCollector()
            .offsets()
            .get(new TopicPartition(topic, context.taskId().partition()));
    return offset == null ? OptionalLong.empty() : OptionalLong.of(offset);
  }
}
