package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.lull.api.json.Json;
import dev.lull.connector.worker.WorkerConfigs;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;

/** Calls a handler directly, with no broker. */
abstract class HandlerTestBase implements Handler.OutputSink {
  final List<String> chunks = new CopyOnWriteArrayList<>();
  final SimpleMeterRegistry meters = new SimpleMeterRegistry();
  private final List<AutoCloseable> opened = new ArrayList<>();

  @AfterEach
  void closeAll() throws Exception {
    for (AutoCloseable each : opened) {
      each.close();
    }
  }

  <T extends AutoCloseable> T closeLater(T resource) {
    opened.add(resource);
    return resource;
  }

  /** {@code handler} is a worker's handler setting, as YAML in flow style. */
  static Handler.Config config(String handler) {
    return WorkerConfigs.handlerOf(handler);
  }

  Handler start(String handler) throws InterruptedException {
    return closeLater(config(handler).start("w", this, meters));
  }

  /** A single quote in the JSON stands for a double one. */
  static HandlerCall record(String key, String json) {
    return new HandlerCall(
        "id", key, Json.trusted(json.replace('\'', '"').getBytes(UTF_8)), List.of(), 1, 0);
  }

  /** Returns the reply's JSON, or the failure's kind, cause and detail. */
  static String outcome(Handler handler, HandlerCall call) throws Exception {
    CallOutcome outcome = handler.call(0, call).get(30, TimeUnit.SECONDS);
    return outcome instanceof CallOutcome.Failure failure
        ? failure.kind()
            + " "
            + failure.cause()
            + (failure.detail().isEmpty() ? "" : ": " + failure.detail())
        : ((CallOutcome.Reply) outcome).value().toString();
  }

  @Override
  public void chunk(HandlerCall call, int index, String text) {
    chunks.add(text);
  }

  @Override
  public void send(CallOutcome.OutputMessage message) {
    throw new AssertionError(message);
  }
}
