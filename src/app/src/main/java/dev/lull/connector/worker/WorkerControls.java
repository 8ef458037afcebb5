package dev.lull.connector.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.LogLimiter;
import dev.lull.connector.worker.InterruptedTurns.Interrupt;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.Gauge;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Passes on to the dispatcher what every copy of a worker must hear: interrupts, and an operator's
 * {@link WorkerPause}. No call starts until those from before the start have been read.
 */
final class WorkerControls {
  private static final Logger LOG = LoggerFactory.getLogger(WorkerControls.class);

  /** A transaction's marker takes an offset too, so an interrupt takes up to two. */
  private static final long INTERRUPTS_LOOK_BACK = 2L * InterruptedTurns.CAPACITY;

  private final String worker;
  private final Dispatcher dispatcher;
  private final List<TopicFollower> followers = new ArrayList<>();
  private final LogLimiter invalidInterrupts = new LogLimiter();
  private volatile boolean hasCaughtUp;
  private volatile boolean isPaused;

  /** What the topic said last. Old pauses pass through here at a start, and are not acted on. */
  private boolean isPausedInTopic;

  WorkerControls(WorkerConfig config, SharedResources resources, Dispatcher dispatcher) {
    this.worker = config.name();
    this.dispatcher = dispatcher;
    Gauge.builder(WorkerPause.GAUGE, () -> isPaused ? 1 : 0)
        .description("Whether an operator has paused the worker")
        .tag("worker", worker)
        .register(resources.meters());
    followers.add(
        new TopicFollower(
            worker,
            WorkerPause.topic(config.application),
            Long.MAX_VALUE,
            resources,
            this::onPauses));
    for (String topic : config.chain.interrupts()) {
      followers.add(
          new TopicFollower(worker, topic, INTERRUPTS_LOOK_BACK, resources, this::onInterrupts));
    }
    resources.failWith(
        "worker " + worker,
        CompletableFuture.allOf(
                followers.stream()
                    .map(TopicFollower::caughtUp)
                    .toArray(CompletableFuture<?>[]::new))
            .thenRun(this::onCaughtUp));
  }

  boolean hasCaughtUp() {
    return hasCaughtUp;
  }

  void close() {
    followers.forEach(TopicFollower::close);
  }

  private synchronized void onCaughtUp() {
    applyPause();
    hasCaughtUp = true;
  }

  private synchronized void onPauses(ConsumerRecords<byte[], byte[]> records) {
    for (ConsumerRecord<byte[], byte[]> record : records) {
      if (Arrays.equals(record.key(), worker.getBytes(UTF_8))) {
        isPausedInTopic = record.value() != null;
      }
    }
    if (hasCaughtUp) {
      applyPause();
    }
  }

  private void applyPause() {
    dispatcher.allowCalls(!isPausedInTopic);
    if (isPausedInTopic && !isPaused) {
      LOG.warn(
          "The worker {} is paused by an operator. Its records wait until POST /api/workers/{}/resume.",
          worker,
          worker);
    } else if (!isPausedInTopic && isPaused) {
      LOG.info("The worker {} is resumed", worker);
    }
    isPaused = isPausedInTopic;
  }

  private void onInterrupts(ConsumerRecords<byte[], byte[]> records) {
    List<Interrupt> interrupts = new ArrayList<>();
    for (ConsumerRecord<byte[], byte[]> record : records) {
      Optional<Interrupt> interrupt = Interrupt.parse(record.value(), record.timestamp());
      interrupt.ifPresent(interrupts::add);
      if (interrupt.isEmpty()) {
        invalidInterrupts.count(
            count ->
                LOG.warn(
                    "The worker {} ignores a record of {} that has no batchId ({} so far)",
                    worker,
                    record.topic(),
                    count));
      }
    }
    dispatcher.interrupt(interrupts);
  }
}
