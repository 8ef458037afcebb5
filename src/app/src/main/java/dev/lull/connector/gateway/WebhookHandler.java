package dev.lull.connector.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.report.RequestStatus;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.FieldHasher;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.Signal;
import dev.lull.connector.gateway.WebhookGuards.AuthenticatedRequest;
import dev.lull.connector.gateway.provider.ChatProvider;
import dev.lull.connector.gateway.provider.DeliveryReader;
import dev.lull.connector.gateway.provider.ProviderSettings;
import dev.lull.connector.gateway.status.CallbackConfig;
import dev.lull.connector.gateway.status.RequestTracker;
import dev.lull.connector.gateway.status.RequestView;
import dev.lull.engine.RequestKeys;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.http.Route;
import dev.lull.infra.http.ServerExchange;
import dev.lull.infra.http.ServerResponse;
import dev.lull.infra.kafka.RecordPublisher.Item;
import io.micrometer.core.instrument.MeterRegistry;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Turns the requests of one webhook into records, and responds once Kafka has acknowledged them.
 */
final class WebhookHandler {
  private static final int MAX_IDEMPOTENCY_KEY_LENGTH = 255;

  private final WebhookConfig config;
  private final String application;
  private final WebhookGuards guards;
  private final RecordWriter writer;
  private final @Nullable RequestTracker tracker;

  /** Writes records to Kafka. The future fails unless all of them are acknowledged in time. */
  interface RecordWriter {
    CompletableFuture<Void> write(List<Item> records);
  }

  WebhookHandler(
      WebhookConfig config,
      String application,
      WebhookGuards guards,
      RecordWriter writer,
      @Nullable RequestTracker tracker) {
    this.config = config;
    this.application = application;
    this.guards = guards;
    this.writer = writer;
    this.tracker = config.isTracked ? tracker : null;
  }

  List<Route> routes(MeterRegistry meters) {
    ProviderSettings settings = config.provider;
    if (settings == null) {
      return List.of(
          post(
              config.path,
              "messages",
              (exchange, authenticated, value) -> accept(authenticated, value, null)),
          post(
              config.path + "/signals/{signal}",
              "signals",
              (exchange, authenticated, value) ->
                  accept(authenticated, value, signalNamed(exchange.pathParam("signal")))));
    }
    ChatProvider provider = settings.provider();
    DeliveryReader reader = new DeliveryReader(config.name, settings, config.key, meters);
    List<Route> routes = new ArrayList<>();
    for (String path :
        provider.appendsEventToPath()
            ? List.of(config.path, config.path + "/{event}")
            : List.of(config.path)) {
      routes.add(
          post(
              path,
              "messages",
              (exchange, authenticated, value) ->
                  acceptDelivery(provider, reader, authenticated.request(), value.tree())));
    }
    provider
        .handshake()
        .map(
            handshake ->
                Route.async(
                    "GET",
                    config.path,
                    exchange ->
                        guards.guard(
                            exchange,
                            "handshake",
                            () ->
                                CompletableFuture.completedFuture(
                                    handshake.apply(exchange.request())))))
        .ifPresent(routes::add);
    return routes;
  }

  private interface BodyHandler {
    CompletableFuture<ServerResponse> handle(
        ServerExchange exchange, AuthenticatedRequest authenticated, Json value);
  }

  private Route post(String path, String route, BodyHandler bodyHandler) {
    return Route.async(
        "POST",
        path,
        exchange ->
            guards.guard(
                exchange,
                route,
                () -> {
                  BodyFormat format = BodyFormat.of(exchange.request(), config.contentTypes);
                  return guards
                      .authenticate(exchange)
                      .thenCompose(
                          authenticated ->
                              bodyHandler.handle(
                                  exchange,
                                  authenticated,
                                  format.read(authenticated.body(), config.limits)));
                }));
  }

  private CompletableFuture<ServerResponse> accept(
      AuthenticatedRequest authenticated, Json value, @Nullable Signal signal) {
    RequestHead request = authenticated.request();
    String idempotencyKey = request.header("Idempotency-Key");
    if (idempotencyKey.length() > MAX_IDEMPOTENCY_KEY_LENGTH) {
      throw HttpErrorException.invalid("Idempotency-Key");
    }
    if (signal == null || signal == Signal.EDIT) {
      config.validation.check(value);
    }
    if (signal == Signal.PAUSE && !Signal.hasValidPauseDuration(value)) {
      throw HttpErrorException.invalid("for", "expected a duration above 0, such as \"30m\"");
    }
    String selectedKey = config.key == null ? null : config.key.select(value);
    if (selectedKey == null ? config.key != null || signal != null : isTooLong(selectedKey)) {
      throw HttpErrorException.invalid(config.key == null ? "key" : config.key.toString());
    }
    String dedupeId =
        authenticated.deliveryId().isEmpty() ? idempotencyKey : authenticated.deliveryId();
    String id =
        config.name
            + "_"
            + (dedupeId.isEmpty()
                ? request.id()
                : digest(authenticated.caller(), selectedKey, signal, dedupeId));
    Item message =
        record(
            request,
            requireNonNullElse(selectedKey, id),
            value,
            signal,
            dedupeId.isEmpty() ? null : id);
    // A signal is not tracked through the pipeline, so its request is complete at once.
    RequestStatus status = signal == null ? RequestStatus.PENDING : RequestStatus.COMPLETED;
    Optional<RequestView> earlier =
        tracker == null || dedupeId.isEmpty() ? Optional.empty() : tracker.view(id);
    List<Item> records = new ArrayList<>();
    if (tracker != null && earlier.isEmpty()) {
      for (StatusUpdate update : initialUpdates(value, status)) {
        Item item = Item.statusUpdate(application, id, update);
        records.add(
            update instanceof StatusUpdate.Accepted
                ? new Item(
                    item.topic(),
                    item.record().with(RequestKeys.header(requireNonNullElse(selectedKey, id))))
                : item);
      }
    }
    // The message is also written for a duplicate request, because the first attempt may have
    // written its status update but not its message.
    records.add(
        tracker == null || signal != null
            ? message
            : new Item(config.to, message.record().with(Header.of(Header.REQUEST, id))));
    return writeThenRespond(
        records,
        HttpErrorException::unavailable,
        accepted(id, earlier.map(view -> view.progress().status()).orElse(status)));
  }

  private List<StatusUpdate> initialUpdates(Json value, RequestStatus status) {
    CallbackConfig callbackConfig = config.callback;
    Json callbackUrl = callbackConfig == null ? null : callbackConfig.field.find(value);
    Optional<URI> callback =
        callbackConfig == null || callbackUrl == null
            ? Optional.empty()
            : callbackConfig.allowed(requireNonNullElse(callbackUrl.text(), ""));
    List<StatusUpdate> updates =
        new ArrayList<>(
            List.of(
                new StatusUpdate.Accepted(config.name, callback.map(URI::toString).orElse(""))));
    if (callbackUrl != null && callback.isEmpty()) {
      updates.add(new StatusUpdate.CalledBack(CallbackConfig.NOT_ALLOWED));
    }
    if (status.isFinal()) {
      updates.add(StatusUpdate.of(status, ""));
    }
    return updates;
  }

  private ServerResponse accepted(String id, RequestStatus status) {
    JsonWriter out =
        new JsonWriter()
            .startObject()
            .name("requestId")
            .text(id)
            .name("status")
            .text(status.wireName())
            .name("statusUrl");
    return ServerResponse.json(
            202,
            (tracker == null ? out.value(Json.NULL) : out.text("/requests/" + id))
                .endObject()
                .finish())
        .with(ServerResponse.REQUEST_ID, id);
  }

  private CompletableFuture<ServerResponse> acceptDelivery(
      ChatProvider provider, DeliveryReader reader, RequestHead request, JsonNode delivery) {
    List<Item> records = new ArrayList<>();
    AtomicLong bytes = new AtomicLong();
    // The size is checked after each event, because every event may copy much of the delivery.
    reader.read(
        delivery,
        event -> {
          Json value = Json.of(event.value());
          if (bytes.addAndGet(value.size())
              > 4L * Math.max(config.maxBody, config.limits.record())) {
            throw new HttpErrorException(413, "payload_too_large");
          }
          records.add(record(request, event, value));
        });
    return writeThenRespond(records, provider::unavailable, provider.acknowledge(delivery));
  }

  /**
   * An event without a usable key is still written. The pipeline then sends it to the dead-letter
   * topic.
   */
  private Item record(RequestHead request, DeliveryReader.KeyedEvent event, Json value) {
    String key = event.key();
    // If the event is too large, for example with inline media, 'raw' is dropped and the message is
    // kept.
    Json withinLimit =
        value.size() > config.limits.record() ? Json.of(event.value().putNull("raw")) : value;
    String delivery = event.deliveryId();
    return record(
        request,
        key == null || isTooLong(key) ? null : key,
        withinLimit,
        event.signal(),
        delivery == null ? null : digest("", key, event.signal(), delivery));
  }

  private boolean isTooLong(String key) {
    return key.getBytes(UTF_8).length > config.limits.key();
  }

  private Item record(
      RequestHead request,
      @Nullable String key,
      Json value,
      @Nullable Signal signal,
      @Nullable String ingressId) {

    if (value.size() > config.limits.record()) {
      throw new HttpErrorException(413, "payload_too_large");
    }
    List<Header> headers = new ArrayList<>(config.headers.of(request));
    if (signal != null) {
      headers.add(Header.of(Header.SIGNAL, signal.wireName()));
    }
    if (ingressId != null) {
      headers.add(Header.of(Header.INGRESS, ingressId));
    }
    return new Item(
        config.to, new RawRecord(key == null ? null : key.getBytes(UTF_8), value.bytes(), headers));
  }

  private CompletableFuture<ServerResponse> writeThenRespond(
      List<Item> records, Supplier<HttpErrorException> onFailure, ServerResponse response) {
    return writer
        .write(records)
        .handle(
            (done, thrown) -> {
              if (thrown != null) {
                throw onFailure.get();
              }
              return response;
            });
  }

  private String digest(String caller, @Nullable String key, @Nullable Signal signal, String id) {
    return new FieldHasher()
        .add(application)
        .add(config.name)
        .add(caller)
        .add(requireNonNullElse(key, ""))
        .add(signal == null ? "" : signal.wireName())
        .add(id)
        .finishAsText();
  }

  private static Signal signalNamed(String name) {
    try {
      return Signal.fromWireName(name);
    } catch (InvalidRecordException unknown) {
      throw HttpErrorException.invalid("signal");
    }
  }
}
