package dev.lull.chaos;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.step.Header;
import dev.lull.infra.kafka.TopicScanner;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.kafka.KafkaRecords;
import dev.lull.testing.TestKafka;
import dev.lull.testing.TestOutput;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;

/**
 * Sends numbered messages to the test pipelines at a steady rate, and audits their output. The
 * producer retries through any outage, so every message is acknowledged in the end.
 */
final class NumberedTraffic implements AutoCloseable {
  static final String PIPELINES =
      """
      pipelines:
        chat: {from: chat, to: chat.out, partitions: 4, steps: [debounce: {silence: 400ms, maxMessages: 40}]}
        parts: {from: parts, to: parts.out, partitions: 4, steps: [assemble: {size: 4, position: at, group: g, timeout: %1$s}]}
        asks: {from: asks, to: asks.out, partitions: 4, steps: [join: {results: answers, collect: [n], timeout: %1$s}]}
      """;

  private static final int KEYS = 300;

  private final TestKafka kafka;
  private final List<String> pipelines;
  private final Random random;
  private final KafkaProducer<byte[], byte[]> producer;
  private final Map<String, Integer> sent = new HashMap<>();
  private final AtomicLong count = new AtomicLong();
  private final AtomicReference<Exception> sendFailure = new AtomicReference<>();
  private final Thread thread;
  private volatile boolean stopping;

  /** Starts sending, until {@link #audit} is called or an hour has passed. */
  NumberedTraffic(TestKafka kafka, long seed, int perSecond) {
    this(kafka, seed, perSecond, List.of("chat", "parts", "asks"));
  }

  /** Beside those of {@link #PIPELINES}, there may be {@code turns}, which gets chat messages. */
  NumberedTraffic(TestKafka kafka, long seed, int perSecond, List<String> pipelines) {
    this.pipelines = pipelines;
    this.kafka = kafka;
    this.random = new Random(seed);
    this.producer =
        kafka.cluster.producer(
            Map.of(
                ProducerConfig.DELIVERY_TIMEOUT_MS_CONFIG,
                900_000,
                ProducerConfig.MAX_BLOCK_MS_CONFIG,
                900_000,
                ProducerConfig.LINGER_MS_CONFIG,
                20));
    this.thread = new Thread(() -> run(perSecond), "traffic");
    thread.setDaemon(true);
    thread.start();
  }

  long count() {
    return count.get();
  }

  private void run(int perSecond) {
    // Half of each array and request is sent a second late, so that faults find them open.
    record Later(long due, Runnable send) {}
    Deque<Later> delayedSends = new ArrayDeque<>();
    long start = System.currentTimeMillis();
    for (long now = start; !stopping && now - start < 3_600_000; now = System.currentTimeMillis()) {
      while (!delayedSends.isEmpty() && delayedSends.peek().due <= now) {
        delayedSends.remove().send.run();
      }
      while (count.get() < (now - start) * perSecond / 1000) {
        delayedSends.add(
            new Later(
                now + 1000,
                startGroup(
                    pipelines.get(random.nextInt(pipelines.size())), "k" + random.nextInt(KEYS))));
      }
      LockSupport.parkNanos(5_000_000);
    }
    delayedSends.forEach(later -> later.send.run());
  }

  /** Sends the first records of a group of four, and returns a task that sends the rest. */
  private Runnable startGroup(String pipeline, String key) {
    int n = sent.merge(pipeline + " " + key, 4, Integer::sum) - 4;
    count.addAndGet(4);
    switch (pipeline) {
      case "chat", "turns" -> {
        // A few long messages make some windows spill from their slot into chunks.
        IntStream.range(n, n + 4)
            .forEach(
                i ->
                    send(
                        pipeline,
                        null,
                        key,
                        "{'n':"
                            + i
                            + ",'message':'"
                            + "x".repeat(random.nextInt(20) == 0 ? 1500 : 20)
                            + "'}"));
        return () -> {};
      }
      case "parts" -> {
        Consumer<Integer> part =
            at ->
                send(
                    "parts",
                    null,
                    key,
                    "{'g':" + n + ",'at':" + at + ",'payload':" + (n + at) + "}");
        List.of(2, 0).forEach(part);
        return () -> List.of(3, 1).forEach(part);
      }
      default -> {
        // Results go to other partitions than their requests, as with a different partitioner.
        Consumer<Integer> answer =
            i ->
                send(
                    "answers",
                    key.hashCode() & 3,
                    key,
                    "{'promiseId':" + (n + i) + ",'value':{'n':" + (n + i) + "}}");
        answer.accept(2);
        send(
            "asks",
            null,
            key,
            "{'first':" + n + ",'promises':" + List.of(n + 1, n + 2, n + 3) + "}");
        return () -> List.of(3, 1).forEach(answer);
      }
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // the callback records a failure
  private void send(String topic, Integer partition, String key, String json) {
    producer.send(
        new ProducerRecord<>(
            topic, partition, key.getBytes(UTF_8), json.replace('\'', '"').getBytes(UTF_8)),
        (metadata, exception) -> sendFailure.compareAndSet(null, exception));
  }

  /** Stops sending, and reads the output until it is complete or idle for {@code idleTimeout}. */
  MessageAudit.Result audit(Duration idleTimeout) throws InterruptedException {
    stopping = true;
    thread.join();
    producer.close();
    if (sendFailure.get() != null) {
      throw new IllegalStateException("Kafka refused some of the traffic", sendFailure.get());
    }
    MessageAudit audit = new MessageAudit();
    List<TopicPartition> all =
        pipelines.stream()
            .flatMap(
                name ->
                    Stream.of(".out", ".out.aside", ".out.dead")
                        .flatMap(end -> TopicScanner.partitions(name + end, 4).stream()))
            .toList();
    try (var consumer = kafka.cluster.consumer(Map.of())) {
      consumer.assign(all);
      long lastRecord = System.nanoTime();
      // A repeat could still follow the last message that was missing.
      while (System.nanoTime() - lastRecord
          < (audit.found() >= count.get() ? Duration.ofSeconds(4) : idleTimeout).toNanos()) {
        for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(200))) {
          addToAudit(new TestOutput(record.topic(), 0, KafkaRecords.toRaw(record)), audit);
          lastRecord = System.nanoTime();
        }
      }
    }
    return audit.result(sent);
  }

  @Override
  public void close() {
    stopping = true;
    ServiceThreads.join(thread, Duration.ofSeconds(5));
    producer.close(Duration.ZERO);
  }

  private static void addToAudit(TestOutput out, MessageAudit audit) {
    // A worker calls at least once, and the reply of a repeated call goes aside as late.
    if (out.topic().equals("turns.out.aside") && out.at("/reason").equals("late")) {
      return;
    }
    if (!out.topic().endsWith(".out")) {
      audit.addUnexpected();
      return;
    }
    JsonNode value = out.json();
    Stream<JsonNode> numbers =
        switch (out.topic()) {
          case "chat.out", "turns.out" ->
              value.get("messages").valueStream().map(message -> message.at("/value/n"));
          case "parts.out" -> value.get("payload").valueStream();
          default -> Stream.concat(Stream.of(value.get("first")), value.get("n").valueStream());
        };
    audit.addOutput(
        out.topic().replace(".out", " ") + out.key(),
        out.header(Header.ID),
        numbers.map(JsonNode::intValue).toList());
  }
}
