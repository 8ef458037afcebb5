package dev.lull.connector.worker.handler;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.Header;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.infra.http.HttpClients;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The handler that sends each record to an HTTP endpoint. */
final class HttpHandler implements Handler {
  private final HttpHandlerConfig config;
  private final OutputSink sink;
  private final RequestBody body;
  private final HandlerHttpClient client;

  HttpHandler(HttpHandlerConfig config, String worker, OutputSink sink) {
    this.config = config;
    this.sink = sink;
    this.body = new RequestBody(config);
    this.client =
        new HandlerHttpClient(
            worker, config, HandlerHttpClient.credentialsIn(config.headers, config.urls).toList());
  }

  @Override
  public CompletableFuture<CallOutcome> call(int endpoint, HandlerCall call) {
    try {
      return client.send(request(config.urls.get(endpoint), call), head -> readerFor(head, call));
    } catch (InvalidRecordException error) {
      return CompletableFuture.completedFuture(Failure.invalidRecord(error));
    }
  }

  @Override
  public void close() {
    client.close();
  }

  private HttpRequest request(URI url, HandlerCall call) throws InvalidRecordException {
    HttpRequest.Builder request =
        HandlerHttpClient.request(
                config.path == null ? url : config.path.resolve(url, call.key(), call.value()))
            .header("Accept", "application/json, text/event-stream, */*;q=0.5")
            .header("Idempotency-Key", call.id())
            .header("Lull-Attempt", Integer.toString(call.attempt()));
    byte[] bytes = new byte[0];
    if (config.hasBody()) {
      bytes = body.of(call);
      request
          .method(config.method, HttpRequest.BodyPublishers.ofByteArray(bytes))
          .header("Content-Type", body.contentType());
    }
    if (call.key() != null) {
      request.header("Lull-Key", HttpClients.encodeComponent(call.key()));
    }
    HttpClients.copyTraceHeaders(name -> Header.find(call.headers(), name), request::header);
    config.headers.forEach(request::setHeader);
    if (config.secret != null) {
      config.secret.sign(request, call.id(), bytes);
    }
    return request.build();
  }

  private ResponseReader readerFor(HttpResponse.ResponseInfo head, HandlerCall call) {
    ContentType type = ContentType.of(head.headers());
    // A stream's events may become the elements of an array, which takes one level of nesting.
    return BufferedResponse.isSuccess(head.statusCode()) && type.isStream()
        ? new StreamReader(
            type,
            config.maxResponse,
            config.nesting - 1,
            new HttpStreamInterpreter(config, type),
            (text, index) -> sink.chunk(call, index, text))
        : new BufferedResponseReader(head, config.maxResponse, this::outcomeOf);
  }

  private CallOutcome outcomeOf(BufferedResponse response) {
    try {
      return response.isSuccess()
          ? new CallOutcome.Reply(response.value(config.nesting), List.of())
          : response.failure();
    } catch (InvalidRecordException error) {
      return Failure.invalidResponse(
          "the answer is not the JSON or text that it claims to be", error.description());
    }
  }
}
