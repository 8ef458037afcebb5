package dev.lull.streams.lifecycle;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import org.apache.kafka.common.Metric;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.ThreadMetadata;

/** Whether a pipeline's stream threads poll and commit. Thread-safe. */
final class ThreadActivity {
  /**
   * Listing all metrics is costly. A thread that has ended is dropped long before it looks stuck.
   */
  private static final long MAX_LIST_AGE_NANOS = TimeUnit.SECONDS.toNanos(15);

  /** By thread, when its first transaction since its last commit began. */
  private final Map<Thread, Long> uncommitted = new ConcurrentHashMap<>();

  private final AtomicLong transactions = new AtomicLong();
  private List<Metric> lastPolls = List.of();
  private long listedAt;

  /** An aborted transaction is still to be repeated, so only a commit ends the wait. */
  void beganTransaction() {
    uncommitted.computeIfAbsent(Thread.currentThread(), first -> System.currentTimeMillis());
  }

  void committedTransaction() {
    uncommitted.remove(Thread.currentThread());
    transactions.incrementAndGet();
  }

  /** A number that changes whenever a thread commits, with or without transactions. */
  long commits(KafkaStreams streams) {
    long committed = transactions.get();
    return committed > 0
        ? committed
        : (long) valuesOf(find(streams, "stream-thread-metrics", "commit-total")).sum();
  }

  /** The earliest of the threads' last poll times, to the second. */
  synchronized long oldestPoll(KafkaStreams streams) {
    if (lastPolls.isEmpty() || System.nanoTime() - listedAt > MAX_LIST_AGE_NANOS) {
      listedAt = System.nanoTime();
      lastPolls = find(streams, "consumer-metrics", "last-poll-seconds-ago");
    }
    double seconds = valuesOf(lastPolls).max().orElse(0);
    return System.currentTimeMillis() - 1000 * (long) seconds;
  }

  /**
   * Since when a thread has had work that it has not committed, or {@link Long#MAX_VALUE}. One that
   * has ended, or has lost all its tasks, has no such work.
   */
  long oldestUncommitted(KafkaStreams streams) {
    if (!uncommitted.isEmpty()) {
      Set<String> withTasks =
          streams.metadataForLocalThreads().stream()
              .filter(thread -> !thread.activeTasks().isEmpty())
              .map(ThreadMetadata::threadName)
              .collect(Collectors.toSet());
      uncommitted
          .keySet()
          .removeIf(thread -> !thread.isAlive() || !withTasks.contains(thread.getName()));
    }
    return uncommitted.values().stream().mapToLong(since -> since).min().orElse(Long.MAX_VALUE);
  }

  /** A restore consumer polls only while there is something to restore. */
  private static List<Metric> find(KafkaStreams streams, String group, String name) {
    return streams.metrics().values().stream()
        .filter(
            metric ->
                metric.metricName().name().equals(name)
                    && metric.metricName().group().equals(group)
                    && !metric
                        .metricName()
                        .tags()
                        .getOrDefault("client-id", "")
                        .endsWith("-restore-consumer"))
        .<Metric>map(metric -> metric)
        .toList();
  }

  private static DoubleStream valuesOf(List<Metric> metrics) {
    return metrics.stream().mapToDouble(metric -> ((Number) metric.metricValue()).doubleValue());
  }
}
