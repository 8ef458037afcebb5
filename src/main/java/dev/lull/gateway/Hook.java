package dev.lull.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.engine.Wire;
import dev.lull.fault.Refusal;
import dev.lull.gateway.Door.Admitted;
import dev.lull.http.Answer;
import dev.lull.http.Exchange;
import dev.lull.http.HttpTypes;
import dev.lull.http.Rejection;
import dev.lull.http.Request;
import dev.lull.http.Route;
import dev.lull.json.Json;
import dev.lull.json.JsonWriter;
import dev.lull.kafka.Publisher.Item;
import dev.lull.provider.ChatEvent;
import dev.lull.provider.Provider;
import dev.lull.report.Report;
import dev.lull.report.Status;
import dev.lull.status.CallbackRule;
import dev.lull.status.Requests;
import dev.lull.step.Digest;
import dev.lull.step.Header;
import dev.lull.step.Signal;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Turns the requests of one webhook into records, and answers once Kafka has them. */
final class Hook {
  private static final int LONGEST_IDEMPOTENCY_KEY = 255;

  private final WebhookPlan plan;
  private final String application;
  private final Door door;
  private final Writer writer;
  private final @Nullable Requests requests;

  /** Where records go. Its future fails unless Kafka has confirmed all of them in time. */
  interface Writer {
    CompletableFuture<Void> write(List<Item> records);
  }

  Hook(
      WebhookPlan plan, String application, Door door, Writer writer, @Nullable Requests requests) {
    this.plan = plan;
    this.application = application;
    this.door = door;
    this.writer = writer;
    this.requests = plan.tracks ? requests : null;
  }

  List<Route> routes() {
    Provider provider = plan.provider;
    if (provider == null) {
      return List.of(
          post(plan.path, "messages", (exchange, admitted, value) -> accept(admitted, value, null)),
          post(
              plan.path + "/signals/{signal}",
              "signals",
              (exchange, admitted, value) ->
                  accept(admitted, value, signalNamed(exchange.segment("signal")))));
    }
    List<Route> routes = new ArrayList<>();
    for (String path :
        provider.addsToPath() ? List.of(plan.path, plan.path + "/{event}") : List.of(plan.path)) {
      routes.add(
          post(
              path,
              "messages",
              (exchange, admitted, value) -> deliver(provider, admitted.request(), value.tree())));
    }
    provider
        .handshake()
        .map(
            shake ->
                Route.later(
                    "GET",
                    plan.path,
                    exchange ->
                        door.approach(
                            exchange,
                            "handshake",
                            () ->
                                CompletableFuture.completedFuture(
                                    shake.apply(exchange.request())))))
        .ifPresent(routes::add);
    return routes;
  }

  private interface Taker {
    CompletableFuture<Answer> take(Exchange exchange, Admitted admitted, Json value);
  }

  private Route post(String path, String route, Taker taker) {
    return Route.later(
        "POST",
        path,
        exchange ->
            door.approach(
                exchange,
                route,
                () -> {
                  Payload payload = Payload.of(exchange.request(), plan.contentTypes);
                  return door.enter(exchange)
                      .thenCompose(
                          admitted ->
                              taker.take(
                                  exchange, admitted, payload.read(admitted.body(), plan.limits)));
                }));
  }

  private CompletableFuture<Answer> accept(Admitted admitted, Json value, @Nullable Signal signal) {
    Request request = admitted.request();
    String given = request.header("Idempotency-Key");
    if (given.length() > LONGEST_IDEMPOTENCY_KEY) {
      throw Rejection.invalid("Idempotency-Key");
    }
    String repeatable = admitted.delivery().isEmpty() ? given : admitted.delivery();
    String id =
        plan.name
            + "_"
            + (repeatable.isEmpty()
                ? request.id()
                : digest(admitted.caller(), String.valueOf(signal), repeatable));
    if (signal == null) {
      plan.validation.check(value);
    }
    String key = plan.key != null ? plan.key.select(value) : signal == null ? id : null;
    if (key == null) {
      throw Rejection.invalid(plan.key == null ? "key" : plan.key.toString());
    }
    Item message = record(request, key, value, signal, repeatable.isEmpty() ? null : id);
    // A signal has no fate of its own.
    Status status = signal == null ? Status.PENDING : Status.COMPLETED;
    List<Item> records = new ArrayList<>();
    if (requests != null) {
      reportsOn(value, status).forEach(report -> records.add(Item.report(application, id, report)));
    }
    records.add(
        requests == null || signal != null
            ? message
            : new Item(plan.to, message.record().with(Header.of(Header.REQUEST, id))));
    Status known =
        requests == null || repeatable.isEmpty()
            ? status
            : requests.view(id).map(view -> view.progress().status()).orElse(status);
    return written(records, Rejection::unavailable, accepted(id, known));
  }

  private List<Report> reportsOn(Json value, Status status) {
    CallbackRule rule = plan.callback;
    Json named = rule == null ? null : rule.field().find(value);
    Optional<URI> callback =
        rule == null || named == null
            ? Optional.empty()
            : rule.allowed(requireNonNullElse(named.text(), ""));
    List<Report> reports =
        new ArrayList<>(
            List.of(new Report.Accepted(plan.name, callback.map(URI::toString).orElse(""))));
    if (named != null && callback.isEmpty()) {
      reports.add(new Report.CalledBack(CallbackRule.NOT_ALLOWED));
    }
    if (status.isFinal()) {
      reports.add(Report.of(status, ""));
    }
    return reports;
  }

  private Answer accepted(String id, Status status) {
    JsonWriter out =
        new JsonWriter()
            .startObject()
            .name("requestId")
            .text(id)
            .name("status")
            .text(status.wireName())
            .name("statusUrl");
    return Answer.json(
            202,
            (requests == null ? out.value(Json.NULL) : out.text("/requests/" + id))
                .endObject()
                .finish())
        .with(Answer.REQUEST_ID, id);
  }

  private CompletableFuture<Answer> deliver(Provider provider, Request request, JsonNode delivery) {
    List<Item> records = new ArrayList<>();
    long bytes = 0;
    for (ChatEvent event : provider.read(delivery)) {
      Json value = Json.of(event.value());
      String key =
          Optional.ofNullable(plan.key)
              .map(selector -> selector.select(Json.of(event.value())))
              .orElse(event.key());
      if (value.size() > plan.limits.record()) {
        // With media inlined, say. The message still counts.
        value = Json.of(event.value().putNull("raw"));
      }
      if ((bytes += value.size()) > plan.limits.gathered()) {
        throw new Rejection(413, "payload_too_large");
      }
      if (event.signal() == null) {
        plan.validation.check(value);
      }
      records.add(
          record(
              request,
              key,
              value,
              event.signal(),
              event.delivery() == null
                  ? null
                  : digest("", String.valueOf(event.signal()), event.delivery())));
    }
    return written(records, provider::unavailable, provider.acknowledge(delivery));
  }

  private Item record(
      Request request,
      @Nullable String key,
      Json value,
      @Nullable Signal signal,
      @Nullable String ingressId) {
    byte[] keyBytes = key == null ? null : key.getBytes(UTF_8);
    if (keyBytes != null && keyBytes.length > plan.limits.key()) {
      throw Rejection.invalid(plan.key == null ? "key" : plan.key.toString());
    }
    if (value.size() > plan.limits.record()) {
      throw new Rejection(413, "payload_too_large");
    }
    List<Header> headers = new ArrayList<>();
    HttpTypes.carryTrace(request::header, (name, text) -> headers.add(Header.of(name, text)));
    if (signal != null) {
      headers.add(Header.of(Header.SIGNAL, signal.wireName()));
    }
    if (ingressId != null) {
      headers.add(Header.of(Header.INGRESS, ingressId));
    }
    return new Item(plan.to, new Wire(keyBytes, value.bytes(), headers));
  }

  private CompletableFuture<Answer> written(
      List<Item> records, Supplier<Rejection> otherwise, Answer answer) {
    return writer
        .write(records)
        .handle(
            (done, thrown) -> {
              if (thrown != null) {
                throw otherwise.get();
              }
              return answer;
            });
  }

  private String digest(String caller, String kind, String id) {
    return new Digest()
        .add(application)
        .add(plan.name)
        .add(caller)
        .add(kind)
        .add(id)
        .finishAsText();
  }

  private static Signal signalNamed(String name) {
    try {
      return Signal.named(name);
    } catch (Refusal unknown) {
      throw Rejection.invalid("signal");
    }
  }
}
