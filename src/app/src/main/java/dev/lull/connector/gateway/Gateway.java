package dev.lull.connector.gateway;

import static java.util.Objects.requireNonNull;

import dev.lull.api.fault.FatalException;
import dev.lull.api.report.StatusUpdate;
import dev.lull.connector.gateway.status.CallbackSender;
import dev.lull.connector.gateway.status.RequestTracker;
import dev.lull.infra.http.HttpListener;
import dev.lull.infra.http.Route;
import dev.lull.infra.http.ServerResponse;
import dev.lull.infra.kafka.AuthorizationErrors;
import dev.lull.infra.kafka.RecordPublisher;
import dev.lull.infra.kafka.TopicAdmin;
import dev.lull.infra.service.CloseableStack;
import dev.lull.infra.service.Service;
import dev.lull.infra.service.SharedResources;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The running HTTP gateway. It creates the topics, then starts the webhooks, request tracking and
 * the HTTP listener.
 */
final class Gateway implements Service {
  private static final Logger LOG = LoggerFactory.getLogger(Gateway.class);

  /**
   * How long a failed write makes the gateway unready. This has to expire, because an unready
   * instance may get no requests and so could never see a write succeed.
   */
  private static final long NOT_READY_AFTER_FAILURE_MILLIS = 3000;

  private final GatewayConfig config;
  private final SharedResources resources;

  /** When Kafka last failed to acknowledge a record, or 0 if it has acknowledged one since. */
  private final AtomicLong lastWriteFailureAt = new AtomicLong();

  private final CloseableStack closeables = new CloseableStack();

  private @Nullable RequestTracker tracker;

  private Gateway(GatewayConfig config, SharedResources resources) {
    this.config = config;
    this.resources = resources;
  }

  static Gateway start(GatewayConfig config, SharedResources resources)
      throws InterruptedException {
    Gateway gateway = new Gateway(config, resources);
    try {
      gateway.open();
      return gateway;
    } catch (InterruptedException | RuntimeException e) {
      gateway.close();
      throw e;
    }
  }

  @Override
  public Optional<String> blockedReason() {
    if (System.currentTimeMillis() - lastWriteFailureAt.get() < NOT_READY_AFTER_FAILURE_MILLIS) {
      return Optional.of("Kafka does not confirm its records");
    }
    return tracker == null || tracker.hasCaughtUp()
        ? Optional.empty()
        : Optional.of("it is reading the statuses of requests");
  }

  @Override
  public void close() {
    closeables.close();
  }

  private void open() throws InterruptedException {
    TopicAdmin topics = resources.topics();
    for (WebhookConfig webhook : config.webhooks()) {

      topics.requireWritable(
          List.of(webhook.to),
          webhook.limits.requiredMessageBytes(),
          "the webhook " + webhook.name);
    }

    RequestTracker requestTracker =
        config.webhooks().stream().anyMatch(webhook -> webhook.isTracked)
            ? new RequestTracker(resources)
            : null;
    if (requestTracker != null) {
      tracker = requestTracker;
      closeables.push(requestTracker::close);
    }
    RecordPublisher publisher =
        publisher(
            "gateway",
            Stream.concat(
                config.webhooks().stream().map(webhook -> webhook.to),
                Stream.of(StatusUpdate.topic(resources.application()))));
    closeables.push(publisher::close);
    Consumer<AuditEventSender.Event> audit = startAudit();
    List<Route> routes =
        new ArrayList<>(List.of(Route.sync("GET", "/ping", exchange -> ServerResponse.NO_CONTENT)));
    Map<String, WebhookGuards> tracked = new HashMap<>();
    for (WebhookConfig webhook : config.webhooks()) {
      WebhookGuards guards = new WebhookGuards(webhook, config, resources, audit);
      routes.addAll(
          new WebhookHandler(
                  webhook,
                  resources.application(),
                  guards,
                  records -> write(publisher, records),
                  requestTracker)
              .routes(resources.meters()));
      if (webhook.isTracked) {
        tracked.put(webhook.name, guards);
      }
      if (webhook.callback != null) {
        closeables.push(
            new CallbackSender(
                    webhook.name, webhook.callback, resources, requireNonNull(requestTracker))
                ::close);
      }
    }
    Optional<StatusRoute> status =
        Optional.ofNullable(requestTracker).map(all -> new StatusRoute(tracked, all));
    status.map(StatusRoute::route).ifPresent(routes::add);
    HttpListener listener =
        HttpListener.start(
            "gateway",
            config.address().withPort(resources.httpPort()),
            routes,
            "choose another with --http-port");
    closeables.push(() -> listener.stop(config.stopGraceMillis()));
    status.ifPresent(route -> closeables.push(route::endWaits));
    LOG.info(
        "The gateway is at {}, with {}",
        listener.url(),
        config.webhooks().stream().map(webhook -> webhook.path).collect(Collectors.joining(", ")));
  }

  private Consumer<AuditEventSender.Event> startAudit() throws InterruptedException {
    AuditEventSender.Config auditConfig = config.audit();
    if (auditConfig == null) {
      return event -> {};
    }
    AuditEventSender audit =
        new AuditEventSender(
            auditConfig,
            publisher("gateway audit", Stream.ofNullable(auditConfig.topic())),
            resources.meters());
    closeables.push(audit::close);
    return audit::submit;
  }

  private RecordPublisher publisher(String name, Stream<String> topics)
      throws InterruptedException {
    RecordPublisher publisher =
        RecordPublisher.nonBlocking(resources.topics(), config.ackTimeout(), topics.toList());
    resources.kafkaMeters().addProducer(name, publisher.producer());
    return publisher;
  }

  private CompletableFuture<Void> write(
      RecordPublisher publisher, List<RecordPublisher.Item> records) {
    CompletableFuture<Void> written = publisher.send(records);
    return records.isEmpty()
        ? written
        : written
            .orTimeout(config.ackTimeout(), TimeUnit.MILLISECONDS)
            .whenComplete((done, thrown) -> onWriteCompleted(thrown));
  }

  private void onWriteCompleted(@Nullable Throwable thrown) {
    if (thrown != null && AuthorizationErrors.isAuthorizationError(thrown)) {
      resources.fail("gateway", thrown);
    } else if (thrown != null && lastWriteFailureAt.getAndSet(System.currentTimeMillis()) == 0) {
      LOG.warn(
          "{}",
          FatalException.from(
                  "The gateway answers 503, because Kafka does not confirm its records", thrown)
              .getMessage());
    } else if (thrown == null
        && lastWriteFailureAt.get() != 0
        && lastWriteFailureAt.getAndSet(0) != 0) {
      LOG.info("Kafka takes the gateway's records again");
    }
  }
}
