package dev.lull.infra.http;

import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * The handler for one HTTP method and path. In the path, <code>{name}</code> matches one segment.
 *
 * @param isAsync whether the handler reads a body or returns before its response is ready
 */
public record Route(
    String method,
    String path,
    boolean isAsync,
    Function<ServerExchange, CompletableFuture<ServerResponse>> handler) {
  public static Route sync(
      String method, String path, Function<ServerExchange, ServerResponse> handler) {
    return new Route(
        method,
        path,
        false,
        exchange -> CompletableFuture.completedFuture(handler.apply(exchange)));
  }

  public static Route async(
      String method,
      String path,
      Function<ServerExchange, CompletableFuture<ServerResponse>> handler) {
    return new Route(method, path, true, handler);
  }

  /** Returns this route with a check that runs first, and may throw {@link HttpErrorException}. */
  public Route guardedBy(Consumer<RequestHead> check) {
    return new Route(
        method,
        path,
        isAsync,
        exchange -> {
          check.accept(exchange.request());
          return handler.apply(exchange);
        });
  }
}
