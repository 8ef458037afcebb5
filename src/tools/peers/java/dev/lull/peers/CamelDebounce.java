package dev.lull.peers;

import dev.lull.bench.BatchRecord;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.apache.camel.AggregationStrategy;
import org.apache.camel.CamelContext;
import org.apache.camel.Exchange;
import org.apache.camel.Message;
import org.apache.camel.builder.RouteBuilder;
import org.apache.camel.component.kafka.KafkaComponent;
import org.apache.camel.component.kafka.KafkaConfiguration;
import org.apache.camel.component.kafka.KafkaConstants;
import org.apache.camel.impl.DefaultCamelContext;
import org.apache.camel.util.concurrent.SynchronousExecutorService;
import org.apache.kafka.common.serialization.ByteArraySerializer;

/**
 * A debounce on Apache Camel's aggregator, with its default repository in memory. Offsets are
 * committed while their messages are still in open windows, so a crash loses those windows.
 *
 * <p>The aggregator's timeout goes by the wall clock, and would cut a backlog at arbitrary places.
 * So on a backlog the timeout is long, and a key's next burst closes its window by pre-completion.
 */
public final class CamelDebounce extends RouteBuilder {
  private static final long BACKLOG_TIMEOUT_MILLIS = 60_000;

  /** The default of a second would be most of the lateness. */
  private static final long LIVE_CHECK_MILLIS = 5;

  private final PeerJob job;

  private CamelDebounce(PeerJob job) {
    this.job = job;
  }

  public static void main(String[] arguments) throws Exception {
    PeerJob job = PeerJob.parse(arguments);
    try (CamelContext camel = new DefaultCamelContext()) {
      camel.setStreamCaching(false);
      camel.addComponent("kafka", kafka(job));
      camel.addRoutes(new CamelDebounce(job));
      camel.start();
      System.out.println("lull ready");
      new CountDownLatch(1).await();
    }
  }

  private static KafkaComponent kafka(PeerJob job) {
    KafkaConfiguration settings = new KafkaConfiguration();
    settings.setBrokers(job.servers());
    settings.setGroupId(job.output());
    settings.setAutoOffsetReset("earliest");
    settings.setValueSerializer(ByteArraySerializer.class.getName());
    settings.setRecordMetadata(false);
    settings.getAdditionalProperties().putAll(job.settings("consumer."));
    settings.getAdditionalProperties().putAll(job.settings("producer."));
    if (job.isLive()) {
      // No commit flushes this producer, so lingering would add to the lateness.
      settings.getAdditionalProperties().put("linger.ms", "0");
    }
    KafkaComponent kafka = new KafkaComponent();
    kafka.setConfiguration(settings);
    return kafka;
  }

  @Override
  public void configure() {
    from("kafka:" + job.input())
        .aggregate(header(KafkaConstants.KEY), new Burst(job.silence()))
        .completionTimeout(job.isLive() ? job.silence() : BACKLOG_TIMEOUT_MILLIS)
        .completionTimeoutCheckerInterval(job.isLive() ? LIVE_CHECK_MILLIS : 1000)
        .executorService(new SynchronousExecutorService())
        .process(this::toBatch)
        .to("kafka:" + job.output());
  }

  private void toBatch(Exchange window) {
    Message message = window.getMessage();
    String key = message.getHeader(KafkaConstants.KEY, String.class);
    message.setBody(BatchRecord.of(key, messagesOf(window), job.silence()));
    message.removeHeaders("*");
    message.setHeader(KafkaConstants.KEY, key);
  }

  @SuppressWarnings("unchecked") // Burst puts this list there
  private static List<String> messagesOf(Exchange window) {
    return (List<String>) window.getMessage().getBody();
  }

  private record Burst(long silence) implements AggregationStrategy {
    @Override
    public Exchange aggregate(Exchange window, Exchange next) {
      String message =
          BatchRecord.withTimestamp(timeOf(next), next.getMessage().getBody(String.class));
      if (window == null) {
        next.getMessage().setBody(new ArrayList<>(List.of(message)));
        return next;
      }
      messagesOf(window).add(message);
      return window;
    }

    @Override
    public boolean canPreComplete() {
      return true;
    }

    @Override
    public boolean preComplete(Exchange window, Exchange next) {
      return window != null && timeOf(next) >= BatchRecord.dueTime(messagesOf(window), silence);
    }

    private static long timeOf(Exchange record) {
      return record.getMessage().getHeader(KafkaConstants.TIMESTAMP, Long.class);
    }
  }
}
