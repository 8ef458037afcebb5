package dev.lull.streams.speedup;

import java.util.OptionalLong;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.jspecify.annotations.Nullable;

/** One store's partition of its changelog topic. */
interface Changelog {
  /** Has the records passed to {@code restore} while the task restores or is a standby. */
  void register(Consumer<ConsumerRecord<byte[], byte[]>> restore);

  /** Writes within the task's transaction. */
  void write(byte[] key, byte @Nullable [] value);

  /** The offset of the last written record that the brokers have acknowledged. */
  OptionalLong lastOffset();
}
