package dev.lull.streams.progress;

import static java.util.Objects.requireNonNull;

import dev.lull.kafka.EndOffsetFetcher;
import dev.lull.streams.lifecycle.ThreadActivity;
import dev.lull.streams.speedup.MainConsumer;
import java.util.Map;
import java.util.function.LongSupplier;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.streams.KafkaClientSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Supplies the Kafka clients of a user's own Streams instance, with the user's settings unchanged.
 * The steps' processors find it in the application's properties, under {@link #PROPERTY}.
 */
public final class LibraryClientSupplier implements KafkaClientSupplier {
  public static final String PROPERTY = "lull.clients";

  @SuppressWarnings("ThreadLocalUsage") // not static, because each instance has its own threads
  private final ThreadLocal<MainConsumer> current = new ThreadLocal<>();

  private volatile @Nullable EndOffsetFetcher endOffsets;

  /**
   * The progress of a task of the calling thread.
   *
   * @param hasUpstreamTasks whether other tasks write its input, and send no watermarks
   * @param recordTime the timestamp of the record that is being processed
   */
  public InputProgress progressOf(
      StreamsInternals task, boolean hasUpstreamTasks, LongSupplier recordTime) {
    return new LibraryInputProgress(
        consumer(), requireNonNull(endOffsets), task, hasUpstreamTasks, recordTime);
  }

  /** The partition count of an internal topic, which Streams has created before any task starts. */
  public int partitionCount(String topic) {
    int count = consumer().partitionsFor(topic).size();
    if (count == 0) {
      // After a timeout, Streams tries to start the task again.
      throw new TimeoutException("the brokers do not list the topic " + topic + " yet");
    }
    return count;
  }

  private MainConsumer consumer() {
    return requireNonNull(current.get(), "a task starts only after its thread has polled");
  }

  /** Streams asks for one admin client when the instance is created, and closes it. */
  @Override
  public Admin getAdmin(Map<String, Object> settings) {
    Admin admin = Admin.create(settings);
    endOffsets = new EndOffsetFetcher(admin, "Timers wait");
    return admin;
  }

  @Override
  public Consumer<byte[], byte[]> getConsumer(Map<String, Object> settings) {
    return new MainConsumer(
        settings, current, new ThreadActivity(() -> {}), (consumer, record) -> true);
  }

  @Override
  public Producer<byte[], byte[]> getProducer(Map<String, Object> settings) {
    return new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer());
  }

  @Override
  public Consumer<byte[], byte[]> getRestoreConsumer(Map<String, Object> settings) {
    return new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }

  @Override
  public Consumer<byte[], byte[]> getGlobalConsumer(Map<String, Object> settings) {
    return getRestoreConsumer(settings);
  }
}
