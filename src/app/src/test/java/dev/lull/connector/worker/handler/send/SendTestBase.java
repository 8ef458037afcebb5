package dev.lull.connector.worker.handler.send;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.connector.worker.WorkerConfigs;
import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.connector.worker.handler.CallOutcome.Failure;
import dev.lull.connector.worker.handler.Handler;
import dev.lull.connector.worker.handler.HandlerCall;
import dev.lull.testing.FakeProviderApi;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;

/** Calls the handler directly, with a stand-in for its provider and no broker. */
abstract class SendTestBase {
  static final Map<String, String> ADDRESSES =
      Map.of(
          "telegram", "'chatId':42",
          "whatsapp", "'phoneNumberId':'1055','to':'1555','messageId':'wamid.A'",
          "slack", "'channel':'C1','threadTs':'1.5'",
          "twilio", "'accountSid':'AC1','from':'whatsapp:+1','to':'whatsapp:+2','messageId':'SM0'",
          "evolution", "'instance':'my shop','remoteJid':'55@lid'",
          "chatwoot", "'accountId':1,'conversationId':7");

  final SimpleMeterRegistry meters = new SimpleMeterRegistry();
  FakeProviderApi service;
  SendHandlerConfig config;
  Handler handler;
  private String provider;

  static Set<String> providers() {
    return new TreeSet<>(ADDRESSES.keySet());
  }

  @AfterEach
  void closeAll() {
    if (handler != null) {
      handler.close();
      service.close();
    }
  }

  void start(String name, String... settings) throws IOException {
    startWithToken(name, FakeProviderApi.TOKEN, settings);
  }

  void startWithToken(String name, String token, String... settings) throws IOException {
    provider = name;
    service = new FakeProviderApi(name);
    config =
        (SendHandlerConfig)
            WorkerConfigs.handlerOf(
                "send: {provider: %s, token: '%s', url: '%s', %s}"
                    .formatted(name, token, service.url(), String.join(", ", settings)));
    handler = new SendHandler(config, "w", meters);
  }

  /** A single quote stands for a double one. */
  static ObjectNode json(String text) {
    return Json.trusted(text.replace('\'', '"').getBytes(UTF_8)).tree().deepCopy();
  }

  ObjectNode replyTo(String fields) {
    return json("{" + fields + "}").put("provider", provider);
  }

  ObjectNode reply(String text) {
    return Json.object()
        .put("batchId", "b1")
        .put("reply", text)
        .set("replyTo", replyTo(ADDRESSES.get(provider)));
  }

  CompletableFuture<CallOutcome> begin(JsonNode record, int attempt) {
    return handler.call(0, new HandlerCall("id", "k", Json.of(record), List.of(), attempt, 0));
  }

  Json sent(JsonNode record) {
    CallOutcome outcome = begin(record, 1).join();
    assertThat(outcome).isInstanceOf(CallOutcome.Reply.class);
    return ((CallOutcome.Reply) outcome).value();
  }

  Failure failed(JsonNode record) {
    return (Failure) begin(record, 1).join();
  }

  double doubts() {
    return meters.get("lull.worker.send.doubts").counter().count();
  }
}
