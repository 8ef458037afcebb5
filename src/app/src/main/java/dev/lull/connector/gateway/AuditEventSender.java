package dev.lull.connector.gateway;

import static dev.lull.api.setting.Setting.optional;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.fault.LogLimiter;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.setting.ConfigSection;
import dev.lull.api.setting.Setting;
import dev.lull.api.setting.SettingType;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.step.RawRecord;
import dev.lull.infra.http.HttpSettingTypes;
import dev.lull.infra.http.JsonPostClient;
import dev.lull.infra.kafka.RecordPublisher;
import dev.lull.infra.service.ServiceThreads;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.net.URI;
import java.net.http.HttpRequest;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sends an audit event for each accepted or rejected request to a topic, an HTTP endpoint or both.
 * It runs on its own thread. Events that cannot be sent are counted and dropped.
 */
public final class AuditEventSender implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(AuditEventSender.class);
  private static final int MAX_QUEUED_EVENTS = 10_000;
  private static final int MAX_CONCURRENT_POSTS = 16;

  /** The settings under {@code audit}. {@code toString} reveals no secret. */
  public record Config(@Nullable String topic, Optional<Supplier<HttpRequest.Builder>> endpoint) {
    private static final Setting<String> TOPIC =
        optional("topic", SettingTypes.TOPIC, "The topic for the events.");
    private static final Setting<URI> URL =
        optional("url", HttpSettingTypes.SAFE_URL, "The endpoint to post each to.");
    private static final Setting<Map<String, String>> HEADERS =
        optional("headers", HttpSettingTypes.HEADERS, "Sent with each post.");

    static final SettingType<Config> TYPE = new ConfigSection(TOPIC, URL, HEADERS).as(Config::read);

    private static Config read(SettingValues values) {
      if (!values.has(TOPIC) && !values.has(URL)) {
        values.reject("give 'topic' or 'url'");
      }
      Map<String, String> headers = values.find(HEADERS).orElse(Map.of());
      return new Config(
          values.find(TOPIC).orElse(null),
          values
              .find(URL)
              .map(
                  url ->
                      () -> {
                        HttpRequest.Builder request = HttpRequest.newBuilder(url);
                        headers.forEach(request::header);
                        return request;
                      }));
    }
  }

  record Event(
      long time,
      String requestId,
      String client,
      String webhook,
      boolean isAccepted,
      String reason) {
    Json toJson() {
      JsonWriter out =
          new JsonWriter()
              .startObject()
              .name("ts")
              .time(time)
              .name("rid")
              .text(requestId)
              .name("ip")
              .text(client);
      return out.name("profile")
          .text(webhook)
          .name("outcome")
          .text(isAccepted ? "accepted" : "rejected")
          .name("reason")
          .text(reason)
          .endObject()
          .finish();
    }
  }

  private final Config config;
  private final RecordPublisher publisher;
  private final JsonPostClient httpClient = new JsonPostClient();
  private final Semaphore postPermits = new Semaphore(MAX_CONCURRENT_POSTS);
  private final Counter dropped;
  private final ExecutorService sender;

  /**
   * {@code publisher} must not be the one that writes messages, so that a flood of rejected
   * requests cannot fill that producer's buffer.
   */
  AuditEventSender(Config config, RecordPublisher publisher, MeterRegistry meters) {
    this.config = config;
    this.publisher = publisher;
    this.dropped =
        Counter.builder("lull.gateway.audit.dropped")
            .description("Audit events that could not be sent")
            .register(meters);
    this.sender = ServiceThreads.pool("audit", 1, MAX_QUEUED_EVENTS, this::drop);
  }

  void submit(Event event) {
    sender.execute(() -> send(event));
  }

  @Override
  public void close() {
    sender.shutdown();
    try {
      if (sender.awaitTermination(1, TimeUnit.SECONDS)) {
        var unused = postPermits.tryAcquire(MAX_CONCURRENT_POSTS, 1, TimeUnit.SECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    sender.shutdownNow();
    publisher.close();
  }

  private void send(Event event) {
    Json json = event.toJson();
    String topic = config.topic;
    if (topic != null) {
      var unused =
          publisher
              .send(
                  List.of(
                      new RecordPublisher.Item(
                          topic,
                          new RawRecord(event.requestId.getBytes(UTF_8), json.bytes(), List.of()))))
              .whenComplete((done, thrown) -> dropUnless(thrown == null));
    }
    if (config.endpoint.isPresent()) {
      postPermits.acquireUninterruptibly();
      var unused =
          httpClient
              .post(config.endpoint.get().get(), json)
              .thenAccept(
                  response -> {
                    postPermits.release();
                    dropUnless(
                        response.filter(received -> received.statusCode() / 100 == 2).isPresent());
                  });
    }
  }

  private void dropUnless(boolean wasSent) {
    if (!wasSent) {
      drop();
    }
  }

  private void drop() {
    dropped.increment();
    if (LogLimiter.shouldLog((long) dropped.count())) {
      LOG.warn("An audit event could not be sent ({} so far)", (long) dropped.count());
    }
  }
}
