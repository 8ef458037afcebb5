package dev.lull.streams.task;

import static java.util.Objects.requireNonNull;

import java.util.function.Function;
import org.apache.kafka.streams.processor.api.Processor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.ProcessorSupplier;
import org.apache.kafka.streams.processor.api.Record;
import org.jspecify.annotations.Nullable;

/**
 * Creates a new processor at each {@code init}. Streams may initialize the same processor again
 * after a failed transaction, and no state of the failed attempt must survive.
 */
public final class RecreatedProcessor<KIn, VIn, KOut, VOut>
    implements Processor<KIn, VIn, KOut, VOut> {
  private final Function<ProcessorContext<KOut, VOut>, Processor<KIn, VIn, KOut, VOut>> factory;
  private @Nullable Processor<KIn, VIn, KOut, VOut> delegate;

  private RecreatedProcessor(
      Function<ProcessorContext<KOut, VOut>, Processor<KIn, VIn, KOut, VOut>> factory) {
    this.factory = factory;
  }

  public static <KIn, VIn, KOut, VOut> ProcessorSupplier<KIn, VIn, KOut, VOut> supplier(
      Function<ProcessorContext<KOut, VOut>, Processor<KIn, VIn, KOut, VOut>> factory) {
    return () -> new RecreatedProcessor<>(factory);
  }

  /** If the task's start failed in a later processor, Streams has not closed this one. */
  @Override
  public void init(ProcessorContext<KOut, VOut> context) {
    close();
    delegate = factory.apply(context);
  }

  @Override
  public void process(Record<KIn, VIn> record) {
    requireNonNull(delegate).process(record);
  }

  @Override
  public void close() {
    if (delegate != null) {
      delegate.close();
      delegate = null;
    }
  }
}
