package dev.lull.connector.worker;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.report.RequestStatus;
import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import dev.lull.api.step.Signal;
import dev.lull.connector.worker.handler.CallOutcome;
import dev.lull.engine.AsideEnvelope;
import dev.lull.infra.kafka.RecordPublisher.Item;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Builds the records that a worker writes about one item. A method that returns an {@link Optional}
 * returns nothing if the worker has no topic for that record.
 */
record WorkerRecords(WorkerConfig config, WorkItem item) {
  private static final FieldPath PROMISE_ID = FieldPath.parse("promiseId").orElseThrow();

  /** The value of a result. {@code field} is {@code value} or {@code error}. */
  Json resultValue(String field, Json outcome) {
    JsonWriter out = new JsonWriter().startObject();
    Json promise = promiseId();
    if (promise != null) {
      out.name("promiseId").value(promise);
    }
    long end = System.currentTimeMillis();
    long start = item.calls == 0 ? end : item.firstCallAt;
    out.name("id").text(item.id).name(field).value(outcome);
    out.name("performance").startObject().name(config.name()).startObject();
    out.name("startTime")
        .time(start)
        .name("endTime")
        .time(end)
        .name("milliseconds")
        .number(end - start);
    return out.endObject().endObject().endObject().finish();
  }

  Optional<Item> result(Json value) {
    return toResults(value, RequestStatus.COMPLETED, null);
  }

  /**
   * An error result. Unless this worker ends the turn with a failure of its own, the result is
   * marked with the {@code cause}, so that the next worker passes the failure on.
   */
  Optional<Item> errorResult(String explanation, String cause, RequestStatus status) {
    boolean isMarked = item.isInTurn && (config.done == null || item.turnError != null);
    return toResults(
        resultValue("error", Json.of(TextNode.valueOf(explanation))),
        status,
        isMarked ? cause : null);
  }

  /**
   * A message that the handler sent to one of its outputs. {@code index} counts a call's messages.
   */
  Item output(String topic, CallOutcome.OutputMessage message, int index) {
    String id = config.recordId(item.id, Integer.toString(index));
    RawRecord record =
        RawRecord.of(
            message.key() != null ? message.key() : item.key,
            message.value().bytes(),
            item.headers,
            id);
    return new Item(topic, withTurn(record).with(Header.of(Header.INGRESS, id)));
  }

  Item aside(String reason, String step) {
    Json value =
        new AsideEnvelope(reason, config.name(), step, Map.of())
            .wrap(requireNonNullElse(item.key, ""), item.value, System.currentTimeMillis());
    return new Item(config.aside, RawRecord.of(item.key, value.bytes(), item.headers, item.id));
  }

  Optional<Item> keepAlive() {
    return signal(signalTopic(), Signal.KEEPALIVE, startSignal());
  }

  Optional<Item> done(Json reply) {
    return signal(
        config.done,
        Signal.DONE,
        reply.isNull() ? startSignal() : startSignal().name("reply").value(reply));
  }

  Optional<Item> doneWithError(String cause) {
    return signal(config.done, Signal.DONE, startSignal().name("error").text(cause));
  }

  /**
   * Ends an interrupted turn. An earlier worker of a chain sends it too, so that it waits behind
   * nothing.
   */
  Optional<Item> doneWithoutReply() {
    return signal(signalTopic(), Signal.DONE, startSignal());
  }

  Optional<Item> status(StatusUpdate update) {
    return Optional.ofNullable(Header.requestId(item.headers))
        .map(request -> Item.statusUpdate(config.application, request, update));
  }

  @Nullable Json promiseId() {
    Json promise = PROMISE_ID.find(item.value);
    return promise != null && promise.size() <= 6 * config.limits.key() ? promise : null;
  }

  private Optional<Item> toResults(Json value, RequestStatus status, @Nullable String turnError) {
    if (config.to == null) {
      return Optional.empty();
    }
    // The id includes the status, so that a result after a redrive is not dropped as a duplicate of
    // the earlier error.
    String id = config.recordId(item.id, status.wireName());
    RawRecord record = withTurn(RawRecord.of(item.key, value.bytes(), item.headers, id));
    if (turnError != null) {
      record = record.with(Header.of(Header.TURN_ERROR, turnError));
    }
    // A result with a promise id needs no ingress id, because the join deduplicates by promise id.
    return Optional.of(
        new Item(
            config.to, promiseId() == null ? record.with(Header.of(Header.INGRESS, id)) : record));
  }

  /** Adds the turn's id, and the request's if a later worker has yet to end the turn. */
  private RawRecord withTurn(RawRecord record) {
    if (!item.isInTurn) {
      return record;
    }
    RawRecord inTurn = record.with(Header.of(Header.TURN, item.batchId));
    return config.done == null ? inTurn.withCopied(item.headers, Header.REQUEST) : inTurn;
  }

  private @Nullable String signalTopic() {
    return item.isInTurn ? config.chain.done() : config.done;
  }

  /** Starts the JSON value of a signal, and leaves the object open for more fields. */
  private JsonWriter startSignal() {
    return new JsonWriter().startObject().name("batchId").text(item.batchId);
  }

  /** A signal's {@code lull-id} is that of the worker's own record, which a lock step matches. */
  private Optional<Item> signal(@Nullable String topic, Signal signal, JsonWriter value) {
    if (topic == null || item.key == null) {
      return Optional.empty();
    }
    RawRecord record =
        RawRecord.of(item.key, value.endObject().finish().bytes(), item.headers, item.id)
            .with(Header.of(Header.SIGNAL, signal.wireName()));
    return Optional.of(
        new Item(
            topic,
            signal == Signal.DONE && item.isInTurn
                ? record.withCopied(item.headers, Header.REQUEST)
                : record));
  }
}
