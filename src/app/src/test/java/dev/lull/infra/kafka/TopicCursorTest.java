package dev.lull.infra.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.BrokerTestBase;
import dev.lull.testing.TestKafka;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class TopicCursorTest extends BrokerTestBase {
  private final TopicPartition first = new TopicPartition(kafka.name, 0);
  private final TopicPartition second = new TopicPartition(kafka.name, 1);
  private final KafkaConsumer<byte[], byte[]> consumer =
      closeLater(kafka.cluster.consumer(Map.of()));
  private final KafkaProducer<byte[], byte[]> producer =
      closeLater(
          kafka.cluster.producer(Map.of(ProducerConfig.TRANSACTIONAL_ID_CONFIG, kafka.name)));

  @BeforeEach
  void createTopic() throws InterruptedException {
    kafka.create("@", 2);
    producer.initTransactions();
  }

  @Test
  void reachesAnEndThatLiesBehindAbortedRecordsAndMarkers() throws Exception {
    write(first, 2);
    producer.commitTransaction();
    write(first, 3);
    producer.abortTransaction();
    awaitEnd(first, 7);

    assertThat(offsetsOf(TopicCursor.open(consumer, List.of(first, second))))
        .containsExactly(0L, 1L);
  }

  @Test
  void returnsNothingPastItsEndAndLeavesTheConsumerFitForTheNextRead() throws Exception {
    write(first, 3);
    producer.commitTransaction();
    TopicCursor cursor = TopicCursor.open(consumer, List.of(first, second));
    cursor.endAt(Map.of(first, 2L));
    write(second, 1);
    producer.commitTransaction();
    awaitEnd(second, 2);
    assertThat(offsetsOf(cursor)).containsExactly(0L, 1L);

    assertThat(offsetsOf(TopicCursor.open(consumer, List.of(second)))).containsExactly(0L);
  }

  private void write(TopicPartition partition, int records) throws Exception {
    producer.beginTransaction();
    for (int i = 0; i < records; i++) {
      producer
          .send(new ProducerRecord<>(partition.topic(), partition.partition(), null, new byte[1]))
          .get();
    }
  }

  /** The broker writes a transaction's marker after it has answered the producer. */
  private void awaitEnd(TopicPartition partition, long end) {
    TestKafka.eventually()
        .until(() -> consumer.endOffsets(List.of(partition)).equals(Map.of(partition, end)));
  }

  private static List<Long> offsetsOf(TopicCursor cursor) {
    List<ConsumerRecord<byte[], byte[]>> records = new ArrayList<>();
    TopicScanner.read(cursor, records::addAll);
    return records.stream().map(ConsumerRecord::offset).toList();
  }
}
