package dev.lull.kstream;

import static dev.lull.kstream.JsonField.AT;
import static dev.lull.kstream.JsonField.BATCH_ID;
import static dev.lull.kstream.JsonField.CARRIED;
import static dev.lull.kstream.JsonField.COLLECTED_COUNT;
import static dev.lull.kstream.JsonField.COLLECTED_POSITIONS;
import static dev.lull.kstream.JsonField.ELAPSED;
import static dev.lull.kstream.JsonField.ERROR;
import static dev.lull.kstream.JsonField.EXPECTED_COUNT;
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
import static dev.lull.kstream.JsonField.MESSAGE;
import static dev.lull.kstream.JsonField.MESSAGES;
import static dev.lull.kstream.JsonField.MESSAGE_COUNT;
import static dev.lull.kstream.JsonField.META;
import static dev.lull.kstream.JsonField.MISSING;
import static dev.lull.kstream.JsonField.MISSING_POSITIONS;
import static dev.lull.kstream.JsonField.PAYLOAD;
import static dev.lull.kstream.JsonField.POSITION;
import static dev.lull.kstream.JsonField.PROMISE_ID;
import static dev.lull.kstream.JsonField.REJECTED;
import static dev.lull.kstream.JsonField.REPLY;
import static dev.lull.kstream.JsonField.SIZE;
import static dev.lull.kstream.JsonField.STATUS;
import static dev.lull.kstream.JsonField.TIMEOUT;
import static dev.lull.kstream.JsonField.VALUE;
import static dev.lull.kstream.JsonField.VALUES;

import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.engine.AsideEnvelope;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.apache.kafka.common.errors.SerializationException;
import org.jspecify.annotations.Nullable;

/** Writes the record classes as the JSON that the steps themselves write. */
final class RecordWriter {
  private RecordWriter() {}

  static <V> Json batch(Batch<V> batch, Function<V, Json> values) {
    // A guess that spares most batches the copies of a growing buffer.
    int expectedBytes = 256 + 2 * batch.fullMessage().length() + 128 * batch.messages().size();
    JsonWriter out = new JsonWriter(expectedBytes).startObject();
    out.name(BATCH_ID.encoded).text(batch.batchId()).name(KEY.encoded).text(batch.key());
    out.name(FULL_MESSAGE.encoded).text(batch.fullMessage());
    out.name(MESSAGE_COUNT.encoded).number(batch.messages().size());
    int carried = 0;
    for (Batch.Entry<V> entry : batch.messages()) {
      carried += entry.carried() ? 1 : 0;
    }
    if (carried > 0) {
      out.name(CARRIED.encoded).number(carried);
    }
    out.name(FLUSH_REASON.encoded).text(batch.flushReason());
    out.name(FIRST_AT.encoded).time(batch.firstAt().toEpochMilli());
    out.name(LAST_AT.encoded).time(batch.lastAt().toEpochMilli());
    out.name(FLUSHED_AT.encoded).time(batch.flushedAt().toEpochMilli());
    out.name(MESSAGES.encoded).startArray();
    for (Batch.Entry<V> entry : batch.messages()) {
      out.startObject()
          .name(ID.encoded)
          .text(entry.id())
          .name(AT.encoded)
          .time(entry.at().toEpochMilli());
      out.name(VALUE.encoded).value(values.apply(entry.value()));
      if (entry.carried()) {
        out.name(CARRIED.encoded).tree(BooleanNode.TRUE);
      }
      out.endObject();
    }
    out.endArray();
    if (!batch.history().isEmpty()) {
      out.name(HISTORY.encoded).startArray();
      for (Batch.Turn turn : batch.history()) {
        out.startObject()
            .name(AT.encoded)
            .time(turn.at().toEpochMilli())
            .name(MESSAGE.encoded)
            .text(turn.message());
        Optional.ofNullable(turn.reply()).ifPresent(reply -> out.name(REPLY.encoded).text(reply));
        out.endObject();
      }
      out.endArray();
    }
    return out.endObject().finish();
  }

  static <E> Json task(Task<E> task, Function<E, Json> payload) {
    JsonWriter out = new JsonWriter().startObject();
    out.name(PROMISE_ID.encoded).text(task.promiseId());
    out.name(POSITION.encoded).number(task.position());
    out.name(SIZE.encoded).number(task.size());
    return out.name(PAYLOAD.encoded).value(payload.apply(task.payload())).endObject().finish();
  }

  static <V> Json assembly(Assembly<V> assembly, Function<V, Json> parts) {
    JsonWriter out = new JsonWriter().startObject().name(KEY.encoded).text(assembly.key());
    Optional.ofNullable(assembly.group()).ifPresent(group -> out.name(GROUP.encoded).text(group));
    array(out.name(PAYLOAD.encoded), assembly.payload(), parts);
    out.name(META.encoded)
        .startObject()
        .name(TIMEOUT.encoded)
        .tree(BooleanNode.valueOf(assembly.timeout()));
    out.name(EXPECTED_COUNT.encoded);
    Optional.ofNullable(assembly.expectedCount())
        .ifPresentOrElse(out::number, () -> out.value(Json.NULL));
    out.name(COLLECTED_COUNT.encoded).number(assembly.collectedPositions().size());
    out.name(COLLECTED_POSITIONS.encoded).startArray();
    assembly.collectedPositions().forEach(out::number);
    out.endArray().name(MISSING_POSITIONS.encoded).startArray();
    assembly.missingPositions().forEach(out::number);
    return out.endArray()
        .name(ELAPSED.encoded)
        .number(assembly.elapsed().toMillis())
        .endObject()
        .endObject()
        .finish();
  }

  static <V, T> Json joined(
      JoinedRequest<V, T> joined, Function<V, Json> requests, Function<T, Json> results) {
    if (!(requests.apply(joined.request()).tree() instanceof ObjectNode request)) {
      throw new SerializationException(
          "expected a serde that writes a request as a JSON object, to add 'join' to");
    }
    JsonWriter out = new JsonWriter().startObject();
    request.remove("join");
    request.properties().forEach(field -> out.name(field.getKey()).tree(field.getValue()));
    out.name(JOIN.encoded)
        .startObject()
        .name(STATUS.encoded)
        .text(joined.status())
        .name(FULFILLED.encoded)
        .startArray();
    joined.fulfilled().forEach(out::text);
    out.endArray().name(REJECTED.encoded).startArray();
    joined
        .rejected()
        .forEach(
            each ->
                out.startObject()
                    .name(PROMISE_ID.encoded)
                    .text(each.promiseId())
                    .name(ERROR.encoded)
                    .text(each.error())
                    .endObject());
    out.endArray().name(MISSING.encoded).startArray();
    joined.missing().forEach(out::text);
    out.endArray();
    if (!joined.values().isEmpty()) {
      array(out.name(VALUES.encoded), joined.values(), results);
    }
    return out.endObject().endObject().finish();
  }

  static <V> Json aside(Aside<V> aside, Function<V, Json> values) {
    Duration retryAfter = aside.retryAfter();
    V value = aside.value();
    return new AsideEnvelope(
            aside.reason(),
            aside.pipeline(),
            aside.step(),
            retryAfter == null ? Map.of() : Map.of("retryAfter", retryAfter.toSeconds()))
        .wrap(
            aside.key(),
            value == null ? Json.NULL : values.apply(value),
            aside.at().toEpochMilli());
  }

  private static <T> void array(
      JsonWriter out, List<@Nullable T> values, Function<T, Json> writer) {
    out.startArray();
    for (T value : values) {
      out.value(value == null ? Json.NULL : writer.apply(value));
    }
    out.endArray();
  }
}
