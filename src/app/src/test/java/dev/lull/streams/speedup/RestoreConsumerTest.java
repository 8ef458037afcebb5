package dev.lull.streams.speedup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.testing.BrokerTestBase;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class RestoreConsumerTest extends BrokerTestBase {
  @Test
  @Timeout(60)
  void aPollOfANewlyAssignedEmptyChangelogDoesNotWaitOutItsTimeout() throws Exception {
    kafka.create("@.changelog", 1);
    try (RestoreConsumer consumer =
        new RestoreConsumer(Map.of("bootstrap.servers", kafka.cluster.servers()))) {
      consumer.assign(List.of(new TopicPartition(kafka.expandName("@.changelog"), 0)));

      assertThat(consumer.poll(Duration.ofDays(1))).isEmpty();
    }
  }
}
