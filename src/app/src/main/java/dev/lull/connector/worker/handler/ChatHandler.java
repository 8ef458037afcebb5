package dev.lull.connector.worker.handler;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.Header;
import dev.lull.api.step.Limits;
import dev.lull.infra.http.HttpClients;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** The handler that asks a model through an OpenAI-compatible chat completions API. */
final class ChatHandler implements Handler {
  private final ChatHandlerConfig config;
  private final OutputSink sink;
  private final HandlerHttpClient client;
  private final Map<String, Counter> tokenCounters = new HashMap<>();

  ChatHandler(ChatHandlerConfig config, String worker, OutputSink sink, MeterRegistry meters) {
    this.config = config;
    this.sink = sink;
    this.client =
        new HandlerHttpClient(
            worker,
            config,
            Stream.concat(
                    Stream.of(config.apiKey),
                    HandlerHttpClient.credentialsIn(config.headers, config.urls))
                .toList());
    for (String kind : List.of("prompt", "completion")) {
      tokenCounters.put(
          kind + "_tokens",
          Counter.builder("lull.worker.tokens")
              .description("Tokens that a model's API has reported")
              .tags("worker", worker, "model", config.model, "kind", kind)
              .register(meters));
    }
  }

  @Override
  public CompletableFuture<CallOutcome> call(int endpoint, HandlerCall call) {
    try {
      return client.send(request(config.urls.get(endpoint), call), head -> readerFor(head, call));
    } catch (InvalidRecordException error) {
      return CompletableFuture.completedFuture(CallOutcome.Failure.invalidRecord(error));
    }
  }

  @Override
  public void close() {
    client.close();
  }

  /**
   * The record's key is not sent, since it is often a phone number and the service has no use for
   * it.
   */
  private HttpRequest request(URI url, HandlerCall call) throws InvalidRecordException {
    HttpRequest.Builder request =
        HandlerHttpClient.request(url)
            .POST(
                HttpRequest.BodyPublishers.ofByteArray(
                    ChatRequest.of(config, call.value()).bytes()))
            .header("Content-Type", "application/json")
            .header("Accept", "application/json, text/event-stream");
    if (!config.apiKey.isEmpty()) {
      request.header("Authorization", "Bearer " + config.apiKey);
    }
    HttpClients.copyTraceHeaders(name -> Header.find(call.headers(), name), request::header);
    config.headers.forEach(request::setHeader);
    return request.build();
  }

  private ResponseReader readerFor(HttpResponse.ResponseInfo head, HandlerCall call) {
    ContentType type = ContentType.of(head.headers());
    ChatAnswer answer = new ChatAnswer(tokenCounters);
    return BufferedResponse.isSuccess(head.statusCode()) && type.isStream()
        ? new StreamReader(
            type,
            config.limits.record(),
            Limits.DEFAULT.nesting(),
            answer,
            (text, index) -> sink.chunk(call, index, text))
        : new BufferedResponseReader(head, config.limits.record(), answer::outcomeOf);
  }
}
