package dev.lull.connector.worker.handler.send;

import dev.lull.connector.worker.handler.BufferedResponse;
import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.HandlerHttpClient;
import java.net.http.HttpRequest;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * Makes single requests to a provider, each within a timeout and with no credential in its failure.
 */
final class ProviderClient implements AutoCloseable {
  /** Some services answer with the whole message and its conversation. */
  private static final int MAX_RESPONSE_BYTES = 4 << 20;

  private final HandlerHttpClient client;

  ProviderClient(String worker, SendHandlerConfig config) {
    this.client = new HandlerHttpClient(worker, 1, config.requestTimeout, List.of(config.token));
  }

  /** Cancelling the future closes the connection. */
  CompletableFuture<CallOutcome> send(
      HttpRequest request, long timeout, Function<BufferedResponse, CallOutcome> interpreter) {
    return client
        .send(
            request,
            MAX_RESPONSE_BYTES,
            response -> withoutCredential(interpreter.apply(response), request))
        .completeOnTimeout(Failure.timeout(timeout), timeout, TimeUnit.MILLISECONDS);
  }

  @Override
  public void close() {
    client.close();
  }

  /** Basic authentication encodes the token, so the HTTP client would not find it in a quote. */
  private static CallOutcome withoutCredential(CallOutcome outcome, HttpRequest request) {
    Optional<String> encoded =
        request
            .headers()
            .firstValue("Authorization")
            .map(header -> header.replaceAll("^\\w+ |=+$", ""))
            .filter(text -> !text.isEmpty());
    return outcome instanceof Failure failure && encoded.isPresent()
        ? failure.withDetail(failure.detail().replace(encoded.get(), "***"))
        : outcome;
  }
}
