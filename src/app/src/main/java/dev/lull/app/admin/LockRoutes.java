package dev.lull.app.admin;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.lock.LockClaim;
import dev.lull.api.lock.LockService;
import dev.lull.api.lock.LockService.Action;
import dev.lull.api.setting.UnitParser;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.http.Route;
import dev.lull.infra.http.ServerExchange;
import dev.lull.infra.http.ServerResponse;
import dev.lull.infra.service.SharedResources;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/**
 * Locks over HTTP, for programs that have no Redis client. They use the same Redis keys as the
 * steps' locks.
 */
record LockRoutes(SharedResources resources) {
  private static final String PATH = "/locks/{namespace}/{id}";

  List<Route> routes() {
    return List.of(
        Route.async("POST", PATH, exchange -> serve(exchange, Action.TAKE)),
        Route.async("PUT", PATH, exchange -> serve(exchange, Action.RENEW)),
        Route.async("DELETE", PATH, exchange -> serve(exchange, Action.RELEASE)));
  }

  private CompletableFuture<ServerResponse> serve(ServerExchange exchange, Action action) {
    RequestHead request = exchange.request();
    if (request.parameter("test").equals(Optional.of("true"))) {
      return CompletableFuture.completedFuture(
          ServerResponse.json(200, status("idle").put("token", "test")));
    }
    if (resources.redis() == null) {
      throw new HttpErrorException(404, "no_redis");
    }
    String token =
        action == Action.TAKE
            ? request.id()
            : request.parameter("token").orElse(request.header("X-Lock-Token"));
    if (token.isEmpty()) {
      throw HttpErrorException.invalid("token");
    }
    long ttl =
        UnitParser.duration(request.parameter("ttl").orElse("120s"))
            .filter(millis -> millis > 0)
            .orElseThrow(() -> HttpErrorException.invalid("ttl"));
    LockClaim lock =
        new LockClaim(
            exchange.pathParam("namespace") + ":" + exchange.pathParam("id"), token, null, ttl);
    return resources
        .locks()
        .request(action, lock)
        .thenApply(response -> ServerResponse.json(200, bodyOf(action, response.outcome(), token)));
  }

  private static ObjectNode bodyOf(Action action, LockService.Outcome outcome, String token) {
    if (outcome == LockService.Outcome.UNKNOWN) {
      throw HttpErrorException.unavailable();
    }
    if (action == Action.TAKE) {
      return outcome == LockService.Outcome.GRANTED
          ? status("idle").put("token", token)
          : status("running");
    }
    if (outcome == LockService.Outcome.REFUSED) {
      throw new HttpErrorException(409, "lock_lost");
    }
    return status(action == Action.RENEW ? "running" : "idle");
  }

  private static ObjectNode status(String status) {
    return Json.object().put("status", status);
  }
}
