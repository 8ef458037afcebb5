package dev.lull.chaos;

import dev.lull.testing.TestKafka;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.PartitionInfo;

/**
 * Keeps a transaction open in each partition of a topic, as an instance does that has crashed.
 * Others can still write there and commit, but no reader of committed records gets any further.
 * Closing aborts the transaction, so it leaves no record of its own.
 */
final class StalledTopic implements AutoCloseable {
  private final KafkaProducer<byte[], byte[]> producer;

  StalledTopic(TestKafka kafka, String topic) throws InterruptedException, ExecutionException {
    producer = kafka.cluster.producer(Map.of("transactional.id", "stall-" + topic));
    producer.initTransactions();
    producer.beginTransaction();
    for (PartitionInfo partition : producer.partitionsFor(topic)) {
      producer.send(new ProducerRecord<>(topic, partition.partition(), null, new byte[0])).get();
    }
  }

  @Override
  public void close() {
    try (producer) {
      producer.abortTransaction();
    }
  }
}
