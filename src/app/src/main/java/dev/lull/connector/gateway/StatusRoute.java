package dev.lull.connector.gateway;

import dev.lull.api.json.Json;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.setting.UnitParser;
import dev.lull.connector.gateway.status.RequestTracker;
import dev.lull.connector.gateway.status.RequestView;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.Route;
import dev.lull.infra.http.ServerExchange;
import dev.lull.infra.http.ServerResponse;
import dev.lull.infra.http.SseWriter;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Serves {@code GET /requests/ID}, which returns a request's status immediately, by long polling,
 * or as server-sent events.
 */
final class StatusRoute {
  private static final Pattern ID = Pattern.compile("(.+)_[0-9a-f]{32}");
  private static final long MAX_WAIT_MILLIS = 120_000;
  private static final long MAX_STREAM_MINUTES = 15;

  private final Map<String, WebhookGuards> guardsByWebhook;
  private final RequestTracker tracker;

  /** One action for each open long poll or event stream, which ends it. */
  private final Set<Runnable> openWaits = ConcurrentHashMap.newKeySet();

  /** {@code guardsByWebhook} has the guards of each tracked webhook, by webhook name. */
  StatusRoute(Map<String, WebhookGuards> guardsByWebhook, RequestTracker tracker) {
    this.guardsByWebhook = guardsByWebhook;
    this.tracker = tracker;
  }

  Route route() {
    return Route.async("GET", "/requests/{id}", this::serve);
  }

  /**
   * Ends every long poll and event stream with the current status, so that clients can continue at
   * another instance.
   */
  void endWaits() {
    openWaits.forEach(Runnable::run);
  }

  /**
   * A request id starts with its webhook's name. That webhook's guards can therefore authenticate
   * the caller before anything is looked up.
   */
  private CompletableFuture<ServerResponse> serve(ServerExchange exchange) {
    String id = exchange.pathParam("id");
    Matcher parts = ID.matcher(id);
    WebhookGuards guards = parts.matches() ? guardsByWebhook.get(parts.group(1)) : null;
    if (guards == null) {
      throw HttpErrorException.notFound();
    }
    return guards.guard(
        exchange,
        "status",
        () ->
            guards
                .authenticate(exchange)
                .thenCompose(authenticated -> exchange.resume(catchUpFor(id)))
                .thenCompose(known -> respond(exchange, id)));
  }

  private CompletableFuture<Void> catchUpFor(String id) {
    return tracker
        .catchUpFor(id)
        .exceptionallyCompose(
            thrown -> CompletableFuture.failedFuture(HttpErrorException.unavailable()));
  }

  private CompletableFuture<ServerResponse> respond(ServerExchange exchange, String id) {
    ServerResponse now = current(id);
    if (exchange.request().header("Accept").contains("text/event-stream")) {
      return stream(exchange.events(), id);
    }
    long wait =
        exchange
            .request()
            .parameter("wait")
            .map(
                text ->
                    UnitParser.duration(text).orElseThrow(() -> HttpErrorException.invalid("wait")))
            .orElse(0L);
    if (wait == 0) {
      return CompletableFuture.completedFuture(now);
    }
    return exchange
        .resume(untilFinal(id, view -> {}, null, Math.min(wait, MAX_WAIT_MILLIS)))
        .thenApply(ended -> current(id));
  }

  private ServerResponse current(String id) {
    return ServerResponse.json(
        200, tracker.view(id).orElseThrow(HttpErrorException::notFound).toJson());
  }

  private CompletableFuture<ServerResponse> stream(SseWriter events, String id) {
    CompletableFuture<Void> wait =
        untilFinal(
            id,
            view -> events.send("status", view.toJson()),
            chunk ->
                events.send(
                    "chunk",
                    Json.of(Json.object().put("call", chunk.call()).put("data", chunk.text()))),
            TimeUnit.MINUTES.toMillis(MAX_STREAM_MINUTES));
    var unused = wait.thenRun(events::end);
    // Async, because the SSE writer's thread would otherwise take the watch's lock while holding
    // its own, which could deadlock.
    return events.ended().whenCompleteAsync((response, thrown) -> wait.complete(null));
  }

  private CompletableFuture<Void> untilFinal(
      String id,
      Consumer<RequestView> onView,
      @Nullable Consumer<StatusUpdate.Chunk> onChunk,
      long millis) {
    CompletableFuture<Void> wait =
        new CompletableFuture<Void>().completeOnTimeout(null, millis, TimeUnit.MILLISECONDS);
    Runnable endWait = () -> wait.complete(null);
    openWaits.add(endWait);
    Runnable endWatch =
        tracker.watch(
            id,
            onView.andThen(
                view -> {
                  if (view.isFinal()) {
                    endWait.run();
                  }
                }),
            onChunk);
    var unused =
        wait.thenRun(
            () -> {
              openWaits.remove(endWait);
              endWatch.run();
            });
    return wait;
  }
}
