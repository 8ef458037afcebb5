package dev.lull.streams.speedup;

import static dev.lull.testing.TestInput.text;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.lull.testing.BrokerTestBase;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MainConsumerTest extends BrokerTestBase {
  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void aNewTaskMayNotStartPastRecordsWhoseWorkWasAborted(int committed) throws Exception {
    kafka.create("@.in", 1);
    kafka.send("@.in", text(0, "u", "a"), text(0, "u", "b"));
    TopicPartition input = new TopicPartition(kafka.expandName("@.in"), 0);
    MainConsumer consumer =
        closeLater(
            new MainConsumer(
                Map.of(
                    "bootstrap.servers",
                    kafka.cluster.servers(),
                    "group.id",
                    kafka.name,
                    "enable.auto.commit",
                    false,
                    "auto.offset.reset",
                    "earliest"),
                new ThreadLocal<>(),
                (same, record) -> true));
    consumer.assign(List.of(input));
    if (committed > 0) {
      consumer.commitSync(Map.of(input, new OffsetAndMetadata(committed)));
    }
    readAll(consumer, input);
    consumer.seek(input, committed);
    readAll(consumer, input);

    assertThatThrownBy(() -> consumer.resetProgress(input))
        .hasMessageContainingAll("to start at offset " + committed, "found its consumer at 2");
  }

  /** Starts a task, which must be allowed, and gives it the rest of the partition. */
  private static void readAll(MainConsumer consumer, TopicPartition input) {
    consumer.resetProgress(input);
    while (consumer.position(input) < 2) {
      consumer.poll(Duration.ofMillis(100));
    }
  }
}
