package dev.lull.connector.gateway;

import dev.lull.connector.gateway.guard.NonceStore;
import dev.lull.connector.gateway.guard.RateLimiter;
import dev.lull.connector.gateway.guard.ReplayProtection;
import dev.lull.infra.http.HttpErrorException;
import dev.lull.infra.http.RequestHead;
import dev.lull.infra.http.ServerExchange;
import dev.lull.infra.http.ServerResponse;
import dev.lull.infra.service.ServiceThreads;
import dev.lull.infra.service.SharedResources;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs a webhook's access checks, cheapest first: IP filter, rate limit, credentials, signatures
 * and replay protection. It records each decision in a metric and an audit event.
 */
final class WebhookGuards {
  /**
   * A request that has passed all checks.
   *
   * @param caller the sender's identity, if the credentials distinguish callers
   * @param deliveryId the delivery id supplied by the signature scheme, or an empty string
   */
  record AuthenticatedRequest(RequestHead request, byte[] body, String caller, String deliveryId) {}

  private final WebhookConfig config;
  private final GatewayConfig gateway;
  private final MeterRegistry meters;
  private final Consumer<AuditEventSender.Event> audit;
  private final RateLimiter limiter;
  private final @Nullable NonceStore nonces;
  private final Map<List<String>, Counter> counters = new ConcurrentHashMap<>();

  /** A pool for this webhook alone, so that a token issuer that hangs cannot block the others. */
  private final Executor blockingAuthExecutor =
      ServiceThreads.pool(
          "tokens",
          Runtime.getRuntime().availableProcessors(),
          1000,
          () -> {
            throw HttpErrorException.unavailable();
          });

  WebhookGuards(
      WebhookConfig config,
      GatewayConfig gateway,
      SharedResources resources,
      Consumer<AuditEventSender.Event> audit) {
    this.config = config;
    this.gateway = gateway;
    this.meters = resources.meters();
    this.audit = audit;
    String prefix = "lull:" + resources.application() + ":" + config.name + ":";
    this.limiter = new RateLimiter(config.rateLimits, resources.redis(), prefix);
    ReplayProtection replay = config.auth.replay();
    this.nonces = replay == null ? null : new NonceStore(replay, resources.redis(), prefix);
    counter("messages", "ok");
  }

  /** Checks the client's address and its rate limit on this route, then runs {@code next}. */
  CompletableFuture<ServerResponse> guard(
      ServerExchange exchange, String route, Supplier<CompletableFuture<ServerResponse>> next) {
    RequestHead request = exchange.request();
    String client = request.peer();
    CompletableFuture<ServerResponse> response;
    try {
      client = gateway.proxies().clientOf(request);
      config.ipFilter.check(client);
      if (config.isForLocalUse && request.isCrossSite()) {
        throw new HttpErrorException(403, "cross_site");
      }
      response =
          exchange
              .resume(limiter.admit(route, client, request, config.auth.validApiKey(request)))
              .thenCompose(authenticated -> next.get());
    } catch (HttpErrorException error) {
      response = CompletableFuture.failedFuture(error);
    }
    String address = client;
    return response.whenComplete(
        (sent, thrown) -> recordDecision(request, route, address, sent, thrown));
  }

  /**
   * Checks the credentials, then reads the body and checks its signatures and the nonce. The body
   * is not read if the credentials are wrong.
   */
  CompletableFuture<AuthenticatedRequest> authenticate(ServerExchange exchange) {
    if (!config.auth.mayBlock()) {
      return authenticate(exchange, config.auth.checkCredentials(exchange.request()));
    }
    return exchange
        .resume(
            CompletableFuture.supplyAsync(
                () -> config.auth.checkCredentials(exchange.request()), blockingAuthExecutor))
        .thenCompose(caller -> authenticate(exchange, caller));
  }

  private CompletableFuture<AuthenticatedRequest> authenticate(
      ServerExchange exchange, String caller) {
    RequestHead request = exchange.request();
    return exchange
        .body(config.maxBody, gateway.readTimeout())
        .thenCompose(
            body -> {
              AuthenticatedRequest authenticated =
                  new AuthenticatedRequest(
                      request, body, caller, config.auth.checkSignatures(request, body));
              return nonces == null
                  ? CompletableFuture.completedFuture(authenticated)
                  : exchange.resume(nonces.admit(request)).thenApply(isNew -> authenticated);
            });
  }

  private void recordDecision(
      RequestHead request,
      String route,
      String client,
      @Nullable ServerResponse response,
      @Nullable Throwable thrown) {
    String reason =
        thrown == null
            ? "ok"
            : HttpErrorException.unwrap(thrown)
                .map(HttpErrorException::code)
                .orElse("internal_error");
    counter(route, reason).increment();
    String id =
        response == null
            ? request.id()
            : response.headers().getOrDefault(ServerResponse.REQUEST_ID, request.id());
    audit.accept(
        new AuditEventSender.Event(
            request.time(), id, client, config.name, thrown == null, reason));
  }

  private Counter counter(String route, String outcome) {
    return counters.computeIfAbsent(
        List.of(route, outcome),
        same ->
            Counter.builder("lull.gateway.requests")
                .description("Requests, by their error code")
                .tags("webhook", config.name, "route", route, "outcome", outcome)
                .register(meters));
  }
}
