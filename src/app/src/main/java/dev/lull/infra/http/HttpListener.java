package dev.lull.infra.http;

import static java.util.Objects.requireNonNullElse;

import dev.lull.api.fault.FatalException;
import dev.lull.infra.service.ServiceThreads;
import io.javalin.Javalin;
import io.javalin.compression.CompressionStrategy;
import io.javalin.config.JavalinConfig;
import io.javalin.http.Context;
import io.javalin.http.HandlerType;
import io.javalin.http.HttpResponseException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.NetworkConnectionLimit;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.SecureRequestCustomizer;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.util.Callback;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.eclipse.jetty.util.thread.QueuedThreadPool;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An HTTP server built on Javalin. Every response has a request id, and all errors, including
 * Javalin's and Jetty's own, have the same JSON shape.
 */
public final class HttpListener implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(HttpListener.class);
  private static final int MAX_CONNECTIONS = 10_000;
  private static final int MAX_BUFFERED_BODY_BYTES = 64 << 20;
  private static final long IDLE_TIMEOUT_MILLIS = 30_000;

  /** How long a stop waits for open requests, unless its caller knows that they take longer. */
  public static final long DEFAULT_GRACE_MILLIS = 4000;

  /** The time after the grace period in which the last responses are written. */
  private static final long LAST_WRITES_MILLIS = 1000;

  private final String name;
  private final ListenerAddress address;
  private final QueuedThreadPool threads;
  private final ServerExchange.ListenerResources resources;
  private final Javalin javalin;
  private final Map<ServerExchange, CompletableFuture<ServerResponse>> openResponses =
      new ConcurrentHashMap<>();

  private HttpListener(String name, ListenerAddress address, List<Route> routes) {
    this.name = name;
    this.address = address;
    this.threads = new QueuedThreadPool(8 + 4 * Runtime.getRuntime().availableProcessors(), 2);
    threads.setName("lull-" + name);
    this.resources =
        new ServerExchange.ListenerResources(
            threads, ServiceThreads.timer(name + "-timer"), new Semaphore(MAX_BUFFERED_BODY_BYTES));
    this.javalin = Javalin.create(config -> configure(config, routes));
  }

  /**
   * {@code hint} is added to the error if the server cannot start, and says how to choose another
   * port.
   */
  public static HttpListener start(
      String name, ListenerAddress address, List<Route> routes, String hint) {
    HttpListener listener = new HttpListener(name, address, routes);
    try {
      listener.javalin.start();
      return listener;
    } catch (RuntimeException e) {
      listener.resources.timer().shutdownNow();
      throw FatalException.failed(
          FatalException.from(
                      "the " + name + " cannot listen on " + address.host() + ":" + address.port(),
                      e)
                  .getMessage()
              + "; "
              + hint);
    }
  }

  public String url() {
    String host = address.host().contains(":") ? "[" + address.host() + "]" : address.host();
    return (address.tls() == null ? "http://" : "https://") + host + ":" + javalin.port();
  }

  @Override
  public void close() {
    stop(DEFAULT_GRACE_MILLIS);
  }

  /**
   * Takes no more requests, and returns once the open ones have their responses. One that has none
   * after the grace period gets a 503.
   */
  public void stop(long graceMillis) {
    ServerResponse unavailable = HttpErrorException.unavailable().response();
    var unused =
        resources
            .timer()
            .schedule(
                () -> openResponses.values().forEach(response -> response.complete(unavailable)),
                graceMillis,
                TimeUnit.MILLISECONDS);
    try {
      javalin.jettyServer().server().setStopTimeout(graceMillis + LAST_WRITES_MILLIS);
      javalin.stop();
    } catch (RuntimeException slow) {
      LOG.info("The {} has cut off the requests that had not ended", name);
    }
    resources.timer().shutdownNow();
  }

  private void configure(JavalinConfig config, List<Route> routes) {
    config.startup.showJavalinBanner = false;
    config.startup.showOldJavalinVersionWarning = false;
    config.startup.startupWatcherEnabled = false;
    config.http.compressionStrategy = CompressionStrategy.NONE;
    config.http.prefer405over404 = true;
    config.jetty.threadPool = threads;
    config.jetty.addConnector(this::connector);
    config.jetty.modifyServer(
        server -> {
          server.setErrorHandler(HttpListener::handleJettyError);
          server.addBean(new NetworkConnectionLimit(MAX_CONNECTIONS, server));
        });
    config.routes.exception(
        HttpResponseException.class,
        (thrown, context) ->
            new ServerExchange(context, resources)
                .write(
                    (thrown.getStatus() == 405
                            ? new HttpErrorException(405, "method_not_allowed")
                            : HttpErrorException.notFound())
                        .response()));
    for (Route route : routes) {
      LOG.debug("It serves {} {}", route.method(), route.path());
      config.routes.addHttpHandler(
          HandlerType.findOrCreate(route.method()), route.path(), context -> serve(route, context));
    }
  }

  private ServerConnector connector(Server server, HttpConfiguration http) {
    // Otherwise Jetty's header cache would replace a token with an earlier one that differs only in
    // case.
    http.setHeaderCacheCaseSensitive(true);
    ServerConnector connector;
    TlsCertificate tls = address.tls();
    if (tls == null) {
      connector = new ServerConnector(server, new HttpConnectionFactory(http));
    } else {
      SslContextFactory.Server ssl = new SslContextFactory.Server();
      ssl.setSslContext(tls.context());
      http.addCustomizer(new SecureRequestCustomizer(false));
      connector = new ServerConnector(server, ssl, new HttpConnectionFactory(http));
    }
    connector.setHost(address.host());
    connector.setPort(address.port());
    connector.setIdleTimeout(IDLE_TIMEOUT_MILLIS);
    connector.setShutdownIdleTimeout(100);
    connector.setAcceptQueueSize(1024);
    return connector;
  }

  private void serve(Route route, Context context) {
    ServerExchange exchange = new ServerExchange(context, resources);
    if (route.isAsync()) {
      context.future(
          () ->
              exchange
                  .resume(trackUntilDone(exchange, respond(route, exchange)))
                  .thenAccept(exchange::write));
    } else {
      exchange.write(respond(route, exchange).join());
    }
  }

  private CompletableFuture<ServerResponse> trackUntilDone(
      ServerExchange exchange, CompletableFuture<ServerResponse> response) {
    openResponses.put(exchange, response);
    return response.whenComplete((done, thrown) -> openResponses.remove(exchange));
  }

  private CompletableFuture<ServerResponse> respond(Route route, ServerExchange exchange) {
    return CompletableFuture.completedFuture(exchange)
        .thenCompose(route.handler())
        .exceptionally(
            thrown ->
                HttpErrorException.unwrap(thrown)
                    .orElseGet(() -> unexpected(route, thrown))
                    .response());
  }

  /** Logs the exception without its message, which may quote the request. */
  private HttpErrorException unexpected(Route route, Throwable thrown) {
    Throwable cause = requireNonNullElse(thrown.getCause(), thrown);
    LOG.error(
        "{} {} of the {} failed with a {} at {}",
        route.method(),
        route.path(),
        name,
        cause.getClass().getName(),
        List.of(cause.getStackTrace()));
    return new HttpErrorException(500, "internal_error");
  }

  /**
   * Responds to requests that Jetty itself rejects, such as those with malformed or oversized
   * headers.
   */
  private static boolean handleJettyError(
      org.eclipse.jetty.server.Request request, Response response, Callback callback) {
    int status = response.getStatus();
    ServerResponse errorResponse =
        (status == 503
                ? HttpErrorException.unavailable()
                : new HttpErrorException(status >= 500 ? 400 : status, "bad_request"))
            .response();
    response.setStatus(errorResponse.status());
    response
        .getHeaders()
        .put("Content-Type", errorResponse.contentType())
        .put(ServerResponse.REQUEST_ID, ServerExchange.newId());
    errorResponse.headers().forEach(response.getHeaders()::put);
    response.write(true, ByteBuffer.wrap(errorResponse.body()), callback);
    return true;
  }
}
