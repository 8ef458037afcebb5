package dev.lull.connector.worker;

import dev.lull.api.json.Json;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.connector.worker.handler.Handler;
import dev.lull.connector.worker.handler.HandlerCall;
import dev.lull.infra.kafka.RecordPublisher.Item;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;

/**
 * Writes what a handler produces outside a call's outcome: chunks, and messages of its own.
 * Thread-safe.
 */
record HandlerSink(WorkerConfig config, List<String> outputs, Consumer<List<Item>> publish)
    implements Handler.OutputSink {
  @Override
  public void chunk(HandlerCall call, int index, String text) {
    String stream = HexFormat.of().toHexDigits(call.callId());
    Json value =
        Json.of(
            Json.object()
                .put("id", call.id())
                .put("call", stream)
                .put("index", index)
                .put("data", text));
    // An oversized chunk is skipped. The whole reply is then too large as well, and the call fails.
    if (value.size() > Math.min(config.limits.record(), StatusUpdate.MAX_RESPONSE_BYTES)) {
      return;
    }
    List<Item> records = new ArrayList<>();
    records.add(
        new Item(
            config.chunks,
            RawRecord.of(
                call.key(),
                value.bytes(),
                call.headers(),
                config.recordId(call.id(), stream + "-" + index))));
    String request = Header.requestId(call.headers());
    // What an earlier worker of a chain streams is not the reply that the request waits for.
    boolean isStepOnTheWay =
        config.done == null
            && config.chain.done() != null
            && Header.find(call.headers(), Header.TURN) != null;
    if (request != null && !isStepOnTheWay) {
      records.add(
          Item.statusUpdate(config.application, request, new StatusUpdate.Chunk(stream, text)));
    }
    publish.accept(records);
  }

  @Override
  public void send(CallOutcome.OutputMessage message) {
    publish.accept(
        List.of(
            new Item(
                outputs.get(message.output()),
                RawRecord.of(
                    message.key(),
                    message.value().bytes(),
                    List.of(),
                    UUID.randomUUID().toString()))));
  }
}
