package dev.lull.infra.http;

import static java.util.Objects.requireNonNullElse;

import io.javalin.http.Context;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.HexFormat;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.Semaphore;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One request to an {@link HttpListener}, and its response. No method blocks on the client. */
public final class ServerExchange {
  private static final Logger LOG = LoggerFactory.getLogger(ServerExchange.class);

  /**
   * The resources that all exchanges of a listener share. {@code bodyBytes} limits the total size
   * of the bodies being read.
   */
  record ListenerResources(Executor threads, ScheduledExecutorService timer, Semaphore bodyBytes) {}

  private final Context context;
  private final ListenerResources resources;
  private final RequestHead request;
  private volatile boolean isStreaming;

  ServerExchange(Context context, ListenerResources resources) {
    this.context = context;
    this.resources = resources;
    ServletContextRequest jetty = ServletContextRequest.getServletContextRequest(context.req());
    this.request =
        new RequestHead(
            newId(),
            jetty.getMethod(),
            jetty.getHttpURI().getPath(),
            requireNonNullElse(jetty.getHttpURI().getQuery(), ""),
            jetty.getHeaders(),
            ((InetSocketAddress) jetty.getConnectionMetaData().getRemoteSocketAddress())
                .getAddress()
                .getHostAddress(),
            System.currentTimeMillis());
  }

  /**
   * Returns a request id. It must be unguessable, because on a webhook without authentication
   * nothing else protects a request's status.
   */
  static String newId() {
    UUID random = UUID.randomUUID();
    return HexFormat.of().toHexDigits(random.getMostSignificantBits())
        + HexFormat.of().toHexDigits(random.getLeastSignificantBits());
  }

  public RequestHead request() {
    return request;
  }

  public String pathParam(String name) {
    try {
      return context.pathParam(name);
    } catch (IllegalArgumentException badEscape) {
      throw HttpErrorException.invalid(name);
    }
  }

  /**
   * Reads the body. The future fails with {@link HttpErrorException} if the body is too large or
   * too slow.
   */
  public CompletableFuture<byte[]> body(int maxBytes, long timeout) {
    return BodyReader.read(context.req(), maxBytes, timeout, resources);
  }

  /**
   * Returns a future with the same result, whose dependent stages run on the listener's threads.
   */
  public <T> CompletableFuture<T> resume(CompletableFuture<T> future) {
    return future.isDone()
        ? future
        : future.whenCompleteAsync((value, thrown) -> {}, resources.threads);
  }

  /** Starts a response of server-sent events. The route must return {@link SseWriter#ended}. */
  public SseWriter events() {
    isStreaming = true;
    writeHead(
        new ServerResponse(
            200, "text/event-stream", new byte[0], Map.of("X-Accel-Buffering", "no")));
    return SseWriter.start(context.res(), resources.timer);
  }

  void write(ServerResponse response) {
    if (!isStreaming) {
      writeHead(response);
      if (response.body().length > 0) {
        writeBody(response.body());
      }
    }
  }

  /**
   * Writes directly to the servlet stream, because Javalin copies each body through a new 8 KiB
   * buffer.
   */
  private void writeBody(byte[] body) {
    context.res().setContentLength(body.length);
    try {
      context.res().getOutputStream().write(body);
    } catch (IOException gone) {
      LOG.debug("The client of request {} left before its answer", request.id());
    }
  }

  private void writeHead(ServerResponse response) {
    context.status(response.status()).contentType(response.contentType());
    context
        .header(ServerResponse.REQUEST_ID, request.id())
        .header("X-Content-Type-Options", "nosniff")
        .header("Cache-Control", "no-store");
    response.headers().forEach(context::header);
  }
}
