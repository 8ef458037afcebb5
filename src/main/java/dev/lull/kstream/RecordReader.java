package dev.lull.kstream;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;

/**
 * Reads the steps' JSON records into their classes, without building a tree. Unknown fields are
 * ignored. A missing or wrong field throws {@link IllegalArgumentException}.
 */
final class RecordReader {
  private static final JsonField BATCH_ID = new JsonField("batchId");
  private static final JsonField KEY = new JsonField("key");
  private static final JsonField FULL_MESSAGE = new JsonField("fullMessage");
  private static final JsonField FLUSH_REASON = new JsonField("flushReason");
  private static final JsonField FIRST_AT = new JsonField("firstAt");
  private static final JsonField LAST_AT = new JsonField("lastAt");
  private static final JsonField FLUSHED_AT = new JsonField("flushedAt");
  private static final JsonField MESSAGES = new JsonField("messages");
  private static final JsonField HISTORY = new JsonField("history");
  private static final JsonField ID = new JsonField("id");
  private static final JsonField AT = new JsonField("at");
  private static final JsonField CARRIED = new JsonField("carried");
  private static final JsonField MESSAGE = new JsonField("message");
  private static final JsonField GROUP = new JsonField("group");
  private static final JsonField PAYLOAD = new JsonField("payload");
  private static final JsonField META = new JsonField("meta");
  private static final JsonField TIMEOUT = new JsonField("timeout");
  private static final JsonField EXPECTED_COUNT = new JsonField("expectedCount");
  private static final JsonField COLLECTED_POSITIONS = new JsonField("collectedPositions");
  private static final JsonField MISSING_POSITIONS = new JsonField("missingPositions");
  private static final JsonField ELAPSED = new JsonField("elapsed");
  private static final JsonField STATUS = new JsonField("status");
  private static final JsonField FULFILLED = new JsonField("fulfilled");
  private static final JsonField REJECTED = new JsonField("rejected");
  private static final JsonField MISSING = new JsonField("missing");
  private static final JsonField VALUES = new JsonField("values");
  private static final JsonField PROMISE_ID = new JsonField("promiseId");
  private static final JsonField ERROR = new JsonField("error");
  private static final JsonField PIPELINE = new JsonField("pipeline");
  private static final JsonField RETRY_AFTER = new JsonField("retryAfter");
  private static final JsonField FAILED = new JsonField("failed");
  private static final JsonField LATE = new JsonField("late");

  static final JsonField VALUE = new JsonField("value");
  static final JsonField REPLY = new JsonField("reply");
  static final JsonField JOIN = new JsonField("join");
  static final JsonField REASON = new JsonField("reason");
  static final JsonField STEP = new JsonField("step");

  private RecordReader() {}

  static <V> Batch<V> batch(Json json, Function<Json, V> values) {
    return new Batch<>(
        BATCH_ID.text(json),
        KEY.text(json),
        FULL_MESSAGE.text(json),
        FLUSH_REASON.text(json),
        FIRST_AT.time(json),
        LAST_AT.time(json),
        FLUSHED_AT.time(json),
        MESSAGES.list(
            json,
            entry ->
                new Batch.Entry<>(
                    ID.text(entry),
                    AT.time(entry),
                    values.apply(Objects.requireNonNullElse(VALUE.find(entry), Json.NULL)),
                    CARRIED.isTrue(entry))),
        HISTORY.listOrEmpty(
            json, turn -> new Batch.Turn(AT.time(turn), MESSAGE.text(turn), REPLY.findText(turn))));
  }

  static <V> Assembly<V> assembly(Json json, Function<Json, V> parts) {
    Json meta = META.get(json);
    Json expected = EXPECTED_COUNT.find(meta);
    return new Assembly<>(
        KEY.text(json),
        GROUP.findText(json),
        PAYLOAD.listWithNulls(json, parts),
        TIMEOUT.isTrue(meta),
        expected == null ? null : integer(expected),
        COLLECTED_POSITIONS.list(meta, RecordReader::integer),
        MISSING_POSITIONS.list(meta, RecordReader::integer),
        Duration.ofMillis(Long.parseLong(ELAPSED.text(meta))));
  }

  /** {@code requests} is given the whole record. */
  static <V, T> JoinedRequest<V, T> joined(
      Json json, Function<Json, V> requests, Function<Json, T> results) {
    Json join = JOIN.get(json);
    return new JoinedRequest<>(
        requests.apply(json),
        STATUS.text(join),
        FULFILLED.list(join, JsonField::textOf),
        REJECTED.list(
            join, each -> new JoinedRequest.Rejection(PROMISE_ID.text(each), ERROR.text(each))),
        MISSING.list(join, JsonField::textOf),
        VALUES.find(join) == null ? List.of() : VALUES.listWithNulls(join, results));
  }

  static Json withoutJoin(Json joined) {
    ObjectNode request = Json.object().setAll((ObjectNode) joined.tree());
    return Json.of(request.without("join"));
  }

  static <V> Aside<V> aside(Json json, Function<Json, V> values) {
    Json value = VALUE.find(json);
    String retryAfter = RETRY_AFTER.findText(json);
    return new Aside<>(
        REASON.text(json),
        PIPELINE.text(json),
        STEP.text(json),
        KEY.text(json),
        AT.time(json),
        retryAfter == null ? null : Duration.ofSeconds(Long.parseLong(retryAfter)),
        value == null ? null : values.apply(value));
  }

  static Reply reply(Json json) {
    return new Reply(BATCH_ID.text(json), REPLY.text(json), FAILED.isTrue(json), LATE.isTrue(json));
  }

  static Interrupt interrupt(Json json) {
    return new Interrupt(BATCH_ID.text(json), REASON.text(json));
  }

  private static Integer integer(Json number) {
    return Integer.valueOf(number.toString());
  }
}
