package dev.lull.streams;

import static dev.lull.testing.TestInput.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.lull.app.instance.Instance;
import dev.lull.testing.BrokerTestBase;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StreamThreadsTest extends BrokerTestBase {
  private static final int KEYS = 40;

  private static String file(int threads) {
    return """
        kafka: {num.stream.threads: %d}
        pipelines:
          p:
            from: @.in
            partitions: 4
            key: user
            steps: [dedupe: {id: message, within: 1h}, debounce: {silence: 1h, maxMessages: 3}]
            to: @.out
        """
        .formatted(threads);
  }

  private void sendToEveryKey(String message) throws Exception {
    kafka.send(
        "@.in",
        IntStream.range(0, KEYS)
            .mapToObj(
                n -> json(0, null, "{'user': 'u%d', 'message': '%s%d'}".formatted(n, message, n)))
            .toList(),
        any -> null);
  }

  @Test
  void windowsAndSeenIdsSurviveAChangeInTheNumberOfThreads() throws Exception {
    try (Instance lull = kafka.run(folder, file(3))) {
      sendToEveryKey("a");
      sendToEveryKey("b");
      kafka.awaitProcessed("p", "@.in", 2 * KEYS);
    }
    run(file(2));
    sendToEveryKey("a");
    sendToEveryKey("c");
    assertThat(kafka.read("@.out", KEYS))
        .hasSize(KEYS)
        .allSatisfy(
            batch -> {
              String n = batch.key().substring(1);
              assertThat(batch.at("/fullMessage").lines())
                  .containsExactlyInAnyOrder("a" + n, "b" + n, "c" + n);
            });
    assertThat(kafka.read("@.out.aside", KEYS)).hasSize(KEYS);
  }
}
