package dev.lull.connector.worker;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.FatalException;
import dev.lull.api.step.RawRecord;
import dev.lull.infra.kafka.RecordPublisher;
import dev.lull.infra.kafka.TopicSpec;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.concurrent.ExecutionException;

/**
 * An operator's pause of a worker. It is kept in a compacted topic that every copy follows, so it
 * outlasts restarts. A record's key is the worker's name, and a tombstone resumes that worker. The
 * topic is created by the first pause.
 */
public final class WorkerPause {
  static final String GAUGE = "lull.worker.paused";

  private static final byte[] PAUSED = "{\"paused\":true}".getBytes(UTF_8);
  private static final long TIMEOUT_MILLIS = 5000;
  private static final long POLL_MILLIS = 10;

  private WorkerPause() {}

  static String topic(String application) {
    return application + "-paused-workers";
  }

  public static TopicSpec topicSpec(String application) {
    return TopicSpec.table(
        topic(application), "a worker that is paused for long may resume by itself");
  }

  /**
   * Pauses or resumes a worker in every copy. Returns once Kafka has the record, and this copy has
   * acted on it or had a few seconds to.
   */
  public static void set(SharedResources resources, String worker, boolean paused)
      throws InterruptedException {
    write(resources, worker, paused);
    for (long waited = 0;
        waited < TIMEOUT_MILLIS && isPaused(resources.meters(), worker) != paused;
        waited += POLL_MILLIS) {
      Thread.sleep(POLL_MILLIS);
    }
  }

  private static void write(SharedResources resources, String worker, boolean paused)
      throws InterruptedException {
    String topic = topic(resources.application());
    resources.topics().provision(List.of(topicSpec(resources.application())));
    RawRecord record = new RawRecord(worker.getBytes(UTF_8), paused ? PAUSED : null, List.of());
    try (RecordPublisher publisher =
        RecordPublisher.nonBlocking(resources.topics(), TIMEOUT_MILLIS, List.of(topic))) {
      publisher.send(List.of(new RecordPublisher.Item(topic, record))).get();
    } catch (ExecutionException e) {
      throw FatalException.from("cannot write to the topic " + topic, e);
    }
  }

  /** Whether the worker is paused, as far as this process has read. */
  public static boolean isPaused(MeterRegistry meters, String worker) {
    Gauge gauge = meters.find(GAUGE).tag("worker", worker).gauge();
    return gauge != null && gauge.value() == 1;
  }
}
