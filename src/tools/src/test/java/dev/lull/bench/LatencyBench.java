package dev.lull.bench;

import static dev.lull.testing.LocalDeployment.printLine;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.json.Json;
import dev.lull.bench.ChatWorkload.Routing;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.testing.ChildProcess;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.producer.ProducerConfig;

/**
 * Measures latency at 10,000 messages a second, sent on a fixed schedule to avoid coordinated
 * omission. It ends when a {@code read_committed} consumer has the output. It starts at a window's
 * due time, or for the ceiling at a record's scheduled time.
 */
final class LatencyBench {
  private static final int MESSAGES_PER_MILLISECOND = 10;
  private static final int SPAN_MILLIS = 5000;
  private static final int SILENCE_MILLIS = 1000;

  private final Testbed testbed;
  private final Contender contender;
  private final ChatWorkload bursts;
  private final int warmUpSpans;
  private final List<Histogram> spans;
  private final BitSet received = new BitSet();

  private LatencyBench(Testbed testbed, Contender contender, Routing routing) {
    this.testbed = testbed;
    this.contender = contender;
    warmUpSpans = testbed.isQuick() ? 1 : 6;
    spans = Stream.generate(() -> new Histogram(3)).limit(testbed.isQuick() ? 1 : 3).toList();
    // A window's messages are 200 ms apart. The last second keeps the load up while the last span's
    // windows close.
    int millis = (warmUpSpans + spans.size()) * SPAN_MILLIS + 1000;
    String name = "live-" + (routing == Routing.KEYED ? "keyed-" : "chat-") + contender;
    bursts =
        new ChatWorkload(
            name, routing, millis * MESSAGES_PER_MILLISECOND, 2000, 5, 40, SILENCE_MILLIS);
  }

  static void run(Testbed testbed) throws Exception {
    List<Contender> ceilingFirst =
        testbed.contenders().selected().stream()
            .filter(Contender::runsLive)
            .sorted(Comparator.comparing(contender -> !contender.copiesInput()))
            .toList();
    Map<String, Long> p99s = new HashMap<>();
    for (Routing routing : List.of(Routing.IN_PLACE, Routing.KEYED)) {
      for (Contender contender : ceilingFirst) {
        LatencyBench bench = new LatencyBench(testbed, contender, routing);
        if (contender.accepts().test(bench.bursts)) {
          testbed
              .failures()
              .attempt(
                  bench.bursts.name(),
                  () -> {
                    bench.measure();
                    p99s.put(contender.name(), bench.report(p99s.get(Contender.CEILING)));
                  });
        }
      }
    }
  }

  private void measure() throws Exception {
    String output = bursts.name() + ".out";
    for (String topic : List.of(bursts.name(), output)) {
      testbed.kafka().create(topic, Workload.PARTITIONS, "message.timestamp.type=LogAppendTime");
    }
    List<ChildProcess> processes =
        contender.launcher().start(new Job(testbed.deployment(), bursts, output, true));
    processes.get(0).awaitReady();
    long start = System.currentTimeMillis() + 1000;
    long deadline = start + bursts.ticks() / MESSAGES_PER_MILLISECOND + 30_000;
    CompletableFuture<BitSet> sent = CompletableFuture.supplyAsync(() -> send(start));
    try (var consumer = testbed.kafka().cluster.consumer(Map.of())) {
      consumer.assign(TopicScanner.partitions(output, Workload.PARTITIONS));
      while (!(sent.isDone() && received.equals(sent.get()))
          && System.currentTimeMillis() < deadline) {
        ConsumerRecords<byte[], byte[]> polled = consumer.poll(Duration.ofMillis(100));
        long now = System.currentTimeMillis();
        for (ConsumerRecord<byte[], byte[]> record : polled) {
          long due = receive(record, start);
          int span = (int) (due - start) / SPAN_MILLIS - warmUpSpans;
          if (span >= 0 && span < spans.size()) {
            spans.get(span).recordValue(now - due);
          }
        }
      }
    }
    testbed.contenders().end(processes);
    assertThat(received.cardinality())
        .as("messages received from %s", contender)
        .isEqualTo(sent.get().cardinality());
    testbed.delete(bursts.name());
  }

  /** Checks that each message of the record was sent and is no repeat. Returns its due time. */
  private long receive(ConsumerRecord<byte[], byte[]> record, long start) {
    JsonNode value = Json.trusted(record.value()).tree();
    if (contender.copiesInput()) {
      return start + receive(record, value) / MESSAGES_PER_MILLISECOND;
    }
    value.get("messages").forEach(message -> receive(record, message.get("value")));
    return Instant.parse(value.get("flushedAt").textValue()).toEpochMilli();
  }

  /** Returns the message's tick. */
  private int receive(ConsumerRecord<byte[], byte[]> record, JsonNode message) {
    int tick = Integer.parseInt(message.get("id").textValue().substring(1));
    if (received.get(tick)
        || !Arrays.equals(record.key(), bursts.keyOf(bursts.windowAt(tick)).getBytes(UTF_8))
        || !message.get("message").textValue().equals(bursts.text(tick))) {
      throw new AssertionError("a repeated or wrong message from " + contender + ": " + message);
    }
    received.set(tick);
    return tick;
  }

  /** Returns the ticks that were sent. */
  @SuppressWarnings("FutureReturnValueIgnored") // a lost record fails the final count
  private BitSet send(long start) {
    BitSet sent = new BitSet();
    try (var producer =
        testbed.kafka().cluster.producer(Map.of(ProducerConfig.LINGER_MS_CONFIG, 5))) {
      for (int tick = 0; tick < bursts.ticks(); tick++) {
        long time = start + tick / MESSAGES_PER_MILLISECOND;
        while (System.currentTimeMillis() < time) {
          LockSupport.parkNanos(1_000_000);
        }
        Workload.Input input = bursts.inputAt(tick);
        if (input != null) {
          producer.send(input.toRecord(time));
          sent.set(tick);
        }
      }
    }
    return sent;
  }

  /** Returns the p99. That of the ceiling is null if it was not measured. */
  private long report(Long ceiling) {
    Histogram all = new Histogram(3);
    spans.forEach(all::add);
    long p99 = all.getValueAtPercentile(99);
    Spread bySpan = Spread.of(spans.stream().mapToDouble(span -> span.getValueAtPercentile(99)));
    printLine(
        "%-9s %-9s %-8s p50 %d ms, p99 %d ms (%.0f to %.0f in spans of 5 s)%s",
        "lateness",
        contender,
        bursts.routing() == Routing.KEYED ? "keyed" : "in place",
        all.getValueAtPercentile(50),
        p99,
        bySpan.min(),
        bySpan.max(),
        ceiling != null ? "; " + (p99 - ceiling) + " ms above the ceiling's" : "");
    return p99;
  }
}
