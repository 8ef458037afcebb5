package dev.lull.kstream;

import static dev.lull.kstream.JsonField.AT;
import static dev.lull.kstream.JsonField.BATCH_ID;
import static dev.lull.kstream.JsonField.CARRIED;
import static dev.lull.kstream.JsonField.COLLECTED_POSITIONS;
import static dev.lull.kstream.JsonField.ELAPSED;
import static dev.lull.kstream.JsonField.ERROR;
import static dev.lull.kstream.JsonField.EXPECTED_COUNT;
import static dev.lull.kstream.JsonField.FAILED;
import static dev.lull.kstream.JsonField.FIRST_AT;
import static dev.lull.kstream.JsonField.FLUSHED_AT;
import static dev.lull.kstream.JsonField.FLUSH_REASON;
import static dev.lull.kstream.JsonField.FULFILLED;
import static dev.lull.kstream.JsonField.FULL_MESSAGE;
import static dev.lull.kstream.JsonField.GROUP;
import static dev.lull.kstream.JsonField.HISTORY;
import static dev.lull.kstream.JsonField.ID;
import static dev.lull.kstream.JsonField.JOIN;
import static dev.lull.kstream.JsonField.KEY;
import static dev.lull.kstream.JsonField.LAST_AT;
import static dev.lull.kstream.JsonField.LATE;
import static dev.lull.kstream.JsonField.MESSAGE;
import static dev.lull.kstream.JsonField.MESSAGES;
import static dev.lull.kstream.JsonField.META;
import static dev.lull.kstream.JsonField.MISSING;
import static dev.lull.kstream.JsonField.MISSING_POSITIONS;
import static dev.lull.kstream.JsonField.PAYLOAD;
import static dev.lull.kstream.JsonField.PIPELINE;
import static dev.lull.kstream.JsonField.POSITION;
import static dev.lull.kstream.JsonField.PROMISE_ID;
import static dev.lull.kstream.JsonField.REASON;
import static dev.lull.kstream.JsonField.REJECTED;
import static dev.lull.kstream.JsonField.REPLY;
import static dev.lull.kstream.JsonField.RETRY_AFTER;
import static dev.lull.kstream.JsonField.SIZE;
import static dev.lull.kstream.JsonField.STATUS;
import static dev.lull.kstream.JsonField.STEP;
import static dev.lull.kstream.JsonField.TIMEOUT;
import static dev.lull.kstream.JsonField.VALUE;
import static dev.lull.kstream.JsonField.VALUES;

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

  static <E> Task<E> task(Json json, Function<Json, E> payload) {
    return new Task<>(
        PROMISE_ID.text(json),
        integer(POSITION.get(json)),
        integer(SIZE.get(json)),
        payload.apply(PAYLOAD.get(json)));
  }

  static Interrupt interrupt(Json json) {
    return new Interrupt(BATCH_ID.text(json), REASON.text(json));
  }

  private static Integer integer(Json number) {
    return Integer.valueOf(number.toString());
  }
}
