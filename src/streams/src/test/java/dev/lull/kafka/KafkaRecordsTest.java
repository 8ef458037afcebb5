package dev.lull.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.apache.kafka.clients.producer.internals.BuiltInPartitioner;
import org.junit.jupiter.api.Test;

class KafkaRecordsTest {
  @Test
  void aKeyGoesWhereKafkasProducerPutsIt() {
    Random random = new Random(1);
    for (int length = 0; length < 200; length++) {
      byte[] key = new byte[length];
      random.nextBytes(key);
      assertThat(KafkaRecords.partitionOf(key, 997))
          .isEqualTo(BuiltInPartitioner.partitionForKey(key, 997));
    }
  }
}
