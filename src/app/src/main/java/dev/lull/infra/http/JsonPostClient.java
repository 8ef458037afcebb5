package dev.lull.infra.http;

import dev.lull.api.json.Json;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** Posts JSON and discards the response body. */
public final class JsonPostClient {
  private static final long TIMEOUT_SECONDS = 10;

  private final HttpClient client = HttpClients.builder().build();

  /** Returns the response, or empty after an error or timeout. The future never fails. */
  public CompletableFuture<Optional<HttpResponse<Void>>> post(
      HttpRequest.Builder request, Json body) {
    CompletableFuture<HttpResponse<Void>> exchange =
        client.sendAsync(
            request
                .setHeader("Content-Type", "application/json")
                .setHeader("User-Agent", "Lull")
                .POST(HttpRequest.BodyPublishers.ofByteArray(body.bytes()))
                .build(),
            HttpResponse.BodyHandlers.discarding());
    return exchange
        .handle((response, thrown) -> Optional.ofNullable(response))
        .completeOnTimeout(Optional.empty(), TIMEOUT_SECONDS, TimeUnit.SECONDS)
        .whenComplete((response, thrown) -> exchange.cancel(true));
  }
}
