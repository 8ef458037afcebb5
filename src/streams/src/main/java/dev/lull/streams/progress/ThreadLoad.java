package dev.lull.streams.progress;

import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.processor.api.ProcessingContext;

/** How often the current stream thread has polled, and how many records it has processed. */
record ThreadLoad(double polls, double records) {
  private static final int MIN_POLLS = 10;

  /** Streams' default, which differs from the consumer's. */
  private static final int DEFAULT_MAX_POLL_RECORDS = 1000;

  static ThreadLoad of(ProcessingContext context) {
    return new ThreadLoad(total(context, "poll-total"), total(context, "process-total"));
  }

  /**
   * Whether the polls since then were half empty on average. If they were full, the consumer may
   * not have got round to a partition, since it hands out all it has fetched of one before the
   * next.
   */
  boolean hadRoomSince(ThreadLoad earlier, Map<String, Object> settings) {
    double recentPolls = polls - earlier.polls;
    return recentPolls >= MIN_POLLS
        && records - earlier.records < recentPolls * maxPollRecords(settings) / 2;
  }

  private static int maxPollRecords(Map<String, Object> settings) {
    return Stream.of(StreamsConfig.MAIN_CONSUMER_PREFIX, StreamsConfig.CONSUMER_PREFIX, "")
        .map(prefix -> settings.get(prefix + ConsumerConfig.MAX_POLL_RECORDS_CONFIG))
        .filter(Objects::nonNull)
        .map(value -> Integer.parseInt(String.valueOf(value).strip()))
        .findFirst()
        .orElse(DEFAULT_MAX_POLL_RECORDS);
  }

  private static double total(ProcessingContext context, String name) {
    String thread = Thread.currentThread().getName();
    return context.metrics().metrics().entrySet().stream()
        .filter(
            each ->
                each.getKey().name().equals(name)
                    && each.getKey().group().equals("stream-thread-metrics")
                    && thread.equals(each.getKey().tags().get("thread-id")))
        .mapToDouble(each -> ((Number) each.getValue().metricValue()).doubleValue())
        .sum();
  }
}
