package dev.lull.streams.lifecycle;

import dev.lull.streams.speedup.MainConsumers;
import dev.lull.streams.speedup.RestoreConsumer;
import dev.lull.streams.speedup.SharedAdmin;
import dev.lull.streams.speedup.SpeedUp;
import java.util.Map;
import java.util.Set;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.streams.KafkaClientSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Supplies the Kafka clients of one pipeline's Streams instance: Kafka's own, or those of the
 * speed-ups. The producer reports its transactions, for the health check.
 */
final class PipelineClientSupplier implements KafkaClientSupplier {
  private final Set<SpeedUp> speedUps;
  private final @Nullable MainConsumers consumers;
  private final SharedAdmin admin;
  private final ThreadActivity activity;

  PipelineClientSupplier(
      Set<SpeedUp> speedUps,
      @Nullable MainConsumers consumers,
      SharedAdmin admin,
      ThreadActivity activity) {
    this.speedUps = speedUps;
    this.consumers = consumers;
    this.admin = admin;
    this.activity = activity;
  }

  @Override
  public Admin getAdmin(Map<String, Object> settings) {
    return speedUps.contains(SpeedUp.ADMIN) ? admin.get(settings) : Admin.create(settings);
  }

  @Override
  public Consumer<byte[], byte[]> getConsumer(Map<String, Object> settings) {
    return consumers != null ? consumers.create(settings) : getGlobalConsumer(settings);
  }

  @Override
  public Consumer<byte[], byte[]> getRestoreConsumer(Map<String, Object> settings) {
    return speedUps.contains(SpeedUp.RESTORE)
        ? new RestoreConsumer(settings)
        : getGlobalConsumer(settings);
  }

  @Override
  public Consumer<byte[], byte[]> getGlobalConsumer(Map<String, Object> settings) {
    return new KafkaConsumer<>(settings, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }

  @Override
  public Producer<byte[], byte[]> getProducer(Map<String, Object> settings) {
    return new KafkaProducer<>(settings, new ByteArraySerializer(), new ByteArraySerializer()) {
      @Override
      public void beginTransaction() {
        super.beginTransaction();
        activity.beganTransaction();
      }

      @Override
      public void commitTransaction() {
        super.commitTransaction();
        activity.committedTransaction();
        if (consumers != null) {
          consumers.committed();
        }
      }
    };
  }
}
