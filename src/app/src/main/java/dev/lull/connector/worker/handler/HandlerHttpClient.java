package dev.lull.connector.worker.handler;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.CallOutcome.FailureKind;
import dev.lull.infra.http.HttpClients;
import dev.lull.infra.service.ServiceThreads;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpConnectTimeoutException;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Flow;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.net.ssl.SSLHandshakeException;
import org.jspecify.annotations.Nullable;

/**
 * The HTTP client of the handlers. A call's future never fails: a network error is a {@link
 * Failure}, of the kind {@code UNREACHABLE} only if the request was certainly not sent. Completing
 * or cancelling the future closes the connection. Thread-safe.
 */
public final class HandlerHttpClient implements AutoCloseable {
  private static final long MAX_CONNECT_TIMEOUT_MILLIS = 5000;
  private static final int MAX_DETAIL_LENGTH = 300;

  /** A shorter word is no credential, and removing it would garble errors. */
  private static final int MIN_CREDENTIAL_LENGTH = 8;

  private final ExecutorService threads;
  private final HttpClient client;
  private final List<String> secrets;

  /**
   * {@code secrets} are removed from the detail of every failure, since a server may quote them.
   */
  public HandlerHttpClient(String worker, Handler.Config config, List<String> secrets) {
    this(worker, config.endpoints().size(), config.timeout(), secrets);
  }

  /** For a handler whose calls make several requests, each of which has this {@code timeout}. */
  public HandlerHttpClient(String worker, int endpoints, long timeout, List<String> secrets) {
    this.secrets =
        secrets.stream()
            .filter(secret -> !secret.isEmpty())
            .flatMap(
                secret ->
                    Stream.of(
                        secret, HttpClients.encodeComponent(secret), secret.replace("/", "\\/")))
            .distinct()
            .toList();
    // A DNS lookup blocks one of these threads, so there is an extra thread for each endpoint.
    this.threads =
        Executors.newFixedThreadPool(
            Runtime.getRuntime().availableProcessors() + endpoints,
            ServiceThreads.named(worker + "-http"));
    this.client =
        HttpClients.builder()
            .executor(threads)
            .connectTimeout(
                Duration.ofMillis(Math.min(MAX_CONNECT_TIMEOUT_MILLIS, timeout / 2 + 1)))
            .build();
  }

  /** Returns a distinct name for each URL that is safe to log. */
  public static List<String> endpointNames(List<URI> urls) {
    List<String> origins = urls.stream().map(HttpClients::originOf).toList();
    boolean differ = Set.copyOf(origins).size() == origins.size();
    return IntStream.range(0, urls.size())
        .mapToObj(i -> origins.get(i) + (differ ? "" : " #" + (i + 1)))
        .toList();
  }

  /** Returns what may be a credential among the configured headers and the queries of the URLs. */
  static Stream<String> credentialsIn(Map<String, String> headers, List<URI> urls) {
    Stream<String> inHeaders =
        headers.entrySet().stream()
            .filter(header -> !header.getKey().matches("(?i)accept|content-type|user-agent"))
            .flatMap(header -> Stream.of(header.getValue().split(" ", -1)));
    Stream<String> inQueries =
        urls.stream()
            .flatMap(url -> Stream.of(url.getRawQuery(), url.getQuery()))
            .filter(Objects::nonNull)
            .flatMap(query -> Stream.of(query.split("&", -1)))
            .map(field -> field.substring(field.indexOf('=') + 1));
    return Stream.concat(inHeaders, inQueries)
        .filter(word -> word.length() >= MIN_CREDENTIAL_LENGTH);
  }

  public static HttpRequest.Builder request(URI url) {
    return HttpRequest.newBuilder(url).header("User-Agent", "Lull");
  }

  /** Sends a request, and passes the whole response, of any status, to {@code interpreter}. */
  public CompletableFuture<CallOutcome> send(
      HttpRequest request, int maxBytes, Function<BufferedResponse, CallOutcome> interpreter) {
    return send(request, head -> new BufferedResponseReader(head, maxBytes, interpreter));
  }

  CompletableFuture<CallOutcome> send(
      HttpRequest request, Function<HttpResponse.ResponseInfo, ResponseReader> readers) {
    CompletableFuture<CallOutcome> outcome = new CompletableFuture<>();
    CompletableFuture<HttpResponse<CallOutcome>> exchange =
        client.sendAsync(request, head -> new ReaderSubscriber(readers.apply(head), outcome));
    var unused =
        exchange.whenComplete(
            (response, thrown) ->
                outcome.complete(redact(thrown == null ? response.body() : failureOf(thrown))));
    // The JDK aborts an exchange only for cancel(true), and only on the future that it returned.
    var unusedAbort = outcome.whenComplete((ended, cancelled) -> exchange.cancel(true));
    return outcome;
  }

  @Override
  public void close() {
    threads.shutdown();
  }

  /** Shortens the detail only after the secrets are gone, so that no part of one remains. */
  private CallOutcome redact(CallOutcome outcome) {
    if (!(outcome instanceof Failure failure)) {
      return outcome;
    }
    String detail = failure.detail();
    for (String secret : secrets) {
      detail = detail.replace(secret, "***");
    }
    int length = Math.min(MAX_DETAIL_LENGTH, detail.codePointCount(0, detail.length()));
    return failure.withDetail(detail.substring(0, detail.offsetByCodePoints(0, length)));
  }

  private static Failure failureOf(Throwable thrown) {
    List<Throwable> causes = Stream.iterate(thrown, Objects::nonNull, Throwable::getCause).toList();
    String detail =
        causes.stream()
            .skip(1)
            .map(Throwable::getMessage)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse("");
    if (causes.stream().anyMatch(SSLHandshakeException.class::isInstance)) {
      return unreachable("the TLS handshake failed", detail);
    }
    if (causes.stream()
        .anyMatch(
            cause ->
                cause instanceof ConnectException
                    || cause instanceof HttpConnectTimeoutException)) {
      return unreachable("no connection could be made", detail);
    }
    return new Failure(
        InvalidRecordException.Code.INVALID_RESPONSE,
        FailureKind.FAILING,
        "the connection ended without a whole HTTP answer",
        detail,
        0);
  }

  private static Failure unreachable(String cause, String detail) {
    return new Failure(
        InvalidRecordException.Code.UNREACHABLE, FailureKind.UNREACHABLE, cause, detail, 0);
  }

  /** Feeds a response's body to its reader until the reader or the caller ends the call. */
  private static final class ReaderSubscriber implements HttpResponse.BodySubscriber<CallOutcome> {
    private final ResponseReader reader;
    private final Future<?> call;
    private final CompletableFuture<CallOutcome> body = new CompletableFuture<>();
    private Flow.@Nullable Subscription subscription;

    ReaderSubscriber(ResponseReader reader, Future<?> call) {
      this.reader = reader;
      this.call = call;
    }

    @Override
    public CompletionStage<CallOutcome> getBody() {
      return body;
    }

    @Override
    public void onSubscribe(Flow.Subscription given) {
      subscription = given;
      readOnOrCancel();
    }

    @Override
    public void onNext(List<ByteBuffer> buffers) {
      for (int i = 0; i < buffers.size() && isWanted(); i++) {
        byte[] bytes = new byte[buffers.get(i).remaining()];
        buffers.get(i).get(bytes);
        CallOutcome early = reader.read(bytes);
        if (early != null) {
          body.complete(early);
        }
      }
      readOnOrCancel();
    }

    @Override
    public void onError(Throwable thrown) {
      body.completeExceptionally(thrown);
    }

    @Override
    public void onComplete() {
      if (isWanted()) {
        body.complete(reader.end());
      }
    }

    private boolean isWanted() {
      return !body.isDone() && !call.isDone();
    }

    private void readOnOrCancel() {
      if (isWanted()) {
        Objects.requireNonNull(subscription).request(1);
      } else {
        Objects.requireNonNull(subscription).cancel();
        body.cancel(false);
      }
    }
  }
}
