package dev.lull.bench;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.Json;
import dev.lull.bench.Workload.Input;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.testing.ChildProcess;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.TopicPartition;

/** A pipeline whose windows have one chat message each, and stay open until they are flushed. */
final class OpenWindows {
  static final String SILENCE = "silence: 1h";

  private static final Duration TIMEOUT = Duration.ofMinutes(10);

  private final Testbed testbed;
  private final String name;
  private final int adminPort = ChildProcess.freePort();

  /** {@code name} is that of the application and of its input. */
  OpenWindows(Testbed testbed, String name, String steps) throws IOException, InterruptedException {
    this.testbed = testbed;
    this.name = name;
    testbed.kafka().create(name, Workload.PARTITIONS);
    testbed
        .deployment()
        .configure(
            name,
            "admin: {port: %d}\npipelines: {p: {from: %s, to: %2$s.out, steps: [%s]}}"
                .formatted(adminPort, name, steps));
  }

  static String keyOf(int window) {
    return "user-" + window;
  }

  Input messageOf(int window) {
    return new Input(
        name,
        keyOf(window),
        "{\"id\":\"m" + window + "\",\"message\":\"where is my order it was due on monday a\"}");
  }

  void open(int count) {
    send(IntStream.range(0, count).mapToObj(this::messageOf));
  }

  @SuppressWarnings("FutureReturnValueIgnored") // a lost record fails a later count
  void send(Stream<Input> inputs) {
    try (var producer =
        testbed
            .kafka()
            .cluster
            .producer(
                Map.of(
                    ProducerConfig.LINGER_MS_CONFIG,
                    20,
                    ProducerConfig.BATCH_SIZE_CONFIG,
                    128 * 1024))) {
      inputs.forEach(input -> producer.send(input.toRecord(System.currentTimeMillis())));
    }
  }

  /** Waits until all input is committed, and Lull's own metric counts this many open windows. */
  void awaitOpen(ChildProcess lull, int count) throws Exception {
    lull.awaitReady();
    await()
        .atMost(TIMEOUT)
        .pollInterval(Duration.ofMillis(500))
        .ignoreExceptionsInstanceOf(IOException.class)
        .until(() -> !lull.isAlive() || countOpen() == count);
    assertThat(lull.isAlive()).as(lull::output).isTrue();
    testbed.kafka().awaitProcessedBy(name + ".p", name, testbed.kafka().sumOfEndOffsets(name));
  }

  private long countOpen() throws IOException {
    try (InputStream metrics =
        URI.create("http://127.0.0.1:" + adminPort + "/metrics").toURL().openStream()) {
      return new String(metrics.readAllBytes(), UTF_8)
          .lines()
          .filter(line -> line.startsWith("lull_open_windows{"))
          .mapToLong(line -> (long) Double.parseDouble(line.substring(line.lastIndexOf(' ') + 1)))
          .sum();
    }
  }

  /**
   * Sends these windows a flush signal, and waits for their committed batches. Each must come once,
   * with its one message.
   */
  void flush(ChildProcess lull, List<Integer> windows) {
    Map<String, Integer> byKey =
        windows.stream().collect(Collectors.toMap(OpenWindows::keyOf, window -> window));
    Set<String> waiting = new HashSet<>(byKey.keySet());
    try (var consumer = testbed.kafka().cluster.consumer(Map.of())) {
      List<TopicPartition> partitions = TopicScanner.partitions(name + ".out", Workload.PARTITIONS);
      consumer.assign(partitions);
      consumer.endOffsets(partitions).forEach(consumer::seek);
      send(
          waiting.stream()
              .map(key -> new Input(name, Workload.partitionOf(key), key, "{}", "flush")));
      long deadline = System.nanoTime() + TIMEOUT.toNanos();
      while (!waiting.isEmpty() && lull.isAlive() && System.nanoTime() < deadline) {
        for (ConsumerRecord<byte[], byte[]> batch : consumer.poll(Duration.ofMillis(100))) {
          String key = new String(batch.key(), UTF_8);
          JsonNode messages = Json.trusted(batch.value()).tree().get("messages");
          if (!waiting.remove(key)
              || messages.size() != 1
              || !messages
                  .get(0)
                  .get("value")
                  .toString()
                  .equals(messageOf(byKey.get(key)).value())) {
            throw new AssertionError("a repeated or wrong batch of " + key + ": " + messages);
          }
        }
      }
    }
    assertThat(waiting.size())
        .as(() -> "missing batches; Lull printed:\n" + lull.output())
        .isZero();
  }
}
