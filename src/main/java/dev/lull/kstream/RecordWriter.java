package dev.lull.kstream;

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
    out.name("batchId").text(batch.batchId()).name("key").text(batch.key());
    out.name("fullMessage").text(batch.fullMessage());
    out.name("messageCount").number(batch.messages().size());
    long carried = batch.messages().stream().filter(Batch.Entry::carried).count();
    if (carried > 0) {
      out.name("carried").number(carried);
    }
    out.name("flushReason").text(batch.flushReason());
    out.name("firstAt").time(batch.firstAt().toEpochMilli());
    out.name("lastAt").time(batch.lastAt().toEpochMilli());
    out.name("flushedAt").time(batch.flushedAt().toEpochMilli());
    out.name("messages").startArray();
    for (Batch.Entry<V> entry : batch.messages()) {
      out.startObject().name("id").text(entry.id()).name("at").time(entry.at().toEpochMilli());
      out.name("value").value(values.apply(entry.value()));
      if (entry.carried()) {
        out.name("carried").tree(BooleanNode.TRUE);
      }
      out.endObject();
    }
    out.endArray();
    if (!batch.history().isEmpty()) {
      out.name("history").startArray();
      for (Batch.Turn turn : batch.history()) {
        out.startObject()
            .name("at")
            .time(turn.at().toEpochMilli())
            .name("message")
            .text(turn.message());
        Optional.ofNullable(turn.reply()).ifPresent(reply -> out.name("reply").text(reply));
        out.endObject();
      }
      out.endArray();
    }
    return out.endObject().finish();
  }

  static <V> Json assembly(Assembly<V> assembly, Function<V, Json> parts) {
    JsonWriter out = new JsonWriter().startObject().name("key").text(assembly.key());
    Optional.ofNullable(assembly.group()).ifPresent(group -> out.name("group").text(group));
    array(out.name("payload"), assembly.payload(), parts);
    out.name("meta").startObject().name("timeout").tree(BooleanNode.valueOf(assembly.timeout()));
    out.name("expectedCount");
    Optional.ofNullable(assembly.expectedCount())
        .ifPresentOrElse(out::number, () -> out.value(Json.NULL));
    out.name("collectedCount").number(assembly.collectedPositions().size());
    out.name("collectedPositions").startArray();
    assembly.collectedPositions().forEach(out::number);
    out.endArray().name("missingPositions").startArray();
    assembly.missingPositions().forEach(out::number);
    return out.endArray()
        .name("elapsed")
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
    out.name("join")
        .startObject()
        .name("status")
        .text(joined.status())
        .name("fulfilled")
        .startArray();
    joined.fulfilled().forEach(out::text);
    out.endArray().name("rejected").startArray();
    joined
        .rejected()
        .forEach(
            each ->
                out.startObject()
                    .name("promiseId")
                    .text(each.promiseId())
                    .name("error")
                    .text(each.error())
                    .endObject());
    out.endArray().name("missing").startArray();
    joined.missing().forEach(out::text);
    out.endArray();
    if (!joined.values().isEmpty()) {
      array(out.name("values"), joined.values(), results);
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
