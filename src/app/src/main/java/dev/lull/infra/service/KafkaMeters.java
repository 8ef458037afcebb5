package dev.lull.infra.service;

import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.micrometer.core.instrument.binder.kafka.KafkaClientMetrics;
import io.micrometer.core.instrument.binder.kafka.KafkaStreamsMetrics;
import io.micrometer.core.instrument.config.MeterFilter;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.streams.KafkaStreams;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Exports Kafka's own metrics of the clients that live as long as the process. Values are read at
 * each scrape, and one thread looks for metrics that have come or gone. Thread-safe.
 */
public final class KafkaMeters implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(KafkaMeters.class);
  private static final Duration REFRESH_INTERVAL = Duration.ofMinutes(1);
  private static final Duration BIND_DELAY = Duration.ofSeconds(10);
  private static final String PREFIX = "kafka.";

  /**
   * Kafka has over 500 metrics for the smallest pipeline, so only these are exported. Prometheus
   * allows a name one set of label keys. Do not add a name that Kafka reports at two levels, such
   * as {@code records.consumed.total} for a client and for each of its topics.
   */
  private static final Set<String> EXPORTED =
      Set.of(
          "stream.alive.stream.threads",
          "stream.failed.stream.threads",
          "stream.thread.commit.total",
          "stream.thread.commit.latency.avg",
          "stream.thread.commit.latency.max",
          "stream.thread.commit.ratio",
          "stream.thread.poll.ratio",
          "stream.thread.process.ratio",
          "stream.thread.punctuate.ratio",
          "stream.thread.process.total",
          "stream.thread.task.closed.total",
          "stream.state.updater.active.restoring.tasks",
          "stream.task.dropped.records.total",
          "consumer.connection.count",
          "consumer.failed.authentication.total",
          "consumer.incoming.byte.total",
          "consumer.last.poll.seconds.ago",
          "consumer.coordinator.assigned.partitions",
          "consumer.coordinator.rebalance.total",
          "consumer.coordinator.failed.rebalance.total",
          "consumer.coordinator.rebalance.latency.max",
          "consumer.fetch.manager.fetch.total",
          "consumer.fetch.manager.fetch.latency.avg",
          "consumer.fetch.manager.fetch.throttle.time.max",
          "consumer.fetch.manager.records.lag",
          "producer.connection.count",
          "producer.failed.authentication.total",
          "producer.outgoing.byte.total",
          "producer.record.send.total",
          "producer.record.retry.total",
          "producer.record.error.total",
          "producer.record.queue.time.avg",
          "producer.request.latency.avg",
          "producer.request.latency.max",
          "producer.batch.size.avg",
          "producer.buffer.available.bytes",
          "producer.produce.throttle.time.max",
          "producer.txn.commit.time.ns.total",
          "producer.txn.abort.time.ns.total");

  private final MeterRegistry registry;
  private final ScheduledExecutorService timer = ServiceThreads.timer("kafka-metrics");
  private final CloseableStack binders = new CloseableStack();

  /** The registry must have no meters yet, because this adds a filter to it. */
  public KafkaMeters(MeterRegistry registry) {
    this.registry = registry;
    registry.config().meterFilter(MeterFilter.deny(KafkaMeters::isLeftOut));
  }

  public void addPipeline(String pipeline, KafkaStreams streams) {
    var binder = new KafkaStreamsMetrics(streams, tags(pipeline, ""), timer, REFRESH_INTERVAL);
    bindLater(binder, binder::close);
  }

  public void addConsumer(String connector, Consumer<?, ?> consumer) {
    var binder = new KafkaClientMetrics(consumer, tags("", connector), timer, REFRESH_INTERVAL);
    bindLater(binder, binder::close);
  }

  public void addProducer(String connector, Producer<?, ?> producer) {
    var binder = new KafkaClientMetrics(producer, tags("", connector), timer, REFRESH_INTERVAL);
    bindLater(binder, binder::close);
  }

  @Override
  public synchronized void close() {
    timer.shutdownNow();
    binders.close();
  }

  private static boolean isLeftOut(Meter.Id meter) {
    String name = meter.getName();
    return name.startsWith(PREFIX) && !EXPORTED.contains(name.substring(PREFIX.length()));
  }

  /** Pipelines and connectors report the same names, so both get both labels. */
  private static Tags tags(String pipeline, String connector) {
    return Tags.of("pipeline", pipeline, "connector", connector);
  }

  /** Binding visits every metric of the client, so it waits until the start is over. */
  private void bindLater(MeterBinder binder, Runnable close) {
    var unused =
        timer.schedule(() -> bind(binder, close), BIND_DELAY.toMillis(), TimeUnit.MILLISECONDS);
  }

  private synchronized void bind(MeterBinder binder, Runnable close) {
    if (timer.isShutdown()) {
      return;
    }
    binders.push(close);
    try {
      binder.bindTo(registry);
    } catch (RuntimeException e) {
      LOG.warn("The metrics of a Kafka client cannot be exported", e);
    }
  }
}
