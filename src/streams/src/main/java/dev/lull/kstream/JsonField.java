package dev.lull.kstream;

import dev.lull.api.fault.SafeText;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.json.Timestamps;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The fields of the steps' JSON records and of an {@link Envelope}. Reading one that is required
 * and missing throws {@link IllegalArgumentException}.
 */
@SuppressWarnings("ImmutableEnumChecker") // a path and an encoded name never change
enum JsonField {
  AT("at"),
  BATCH_ID("batchId"),
  CARRIED("carried"),
  COLLECTED_COUNT("collectedCount"),
  COLLECTED_POSITIONS("collectedPositions"),
  ELAPSED("elapsed"),
  ERROR("error"),
  EXPECTED_COUNT("expectedCount"),
  FAILED("failed"),
  FIRST_AT("firstAt"),
  FLUSHED_AT("flushedAt"),
  FLUSH_REASON("flushReason"),
  FULFILLED("fulfilled"),
  FULL_MESSAGE("fullMessage"),
  GROUP("group"),
  HISTORY("history"),
  ID("id"),
  JOIN("join"),
  KEY("key"),
  LAST_AT("lastAt"),
  LATE("late"),
  MESSAGE("message"),
  MESSAGES("messages"),
  MESSAGE_COUNT("messageCount"),
  META("meta"),
  MISSING("missing"),
  MISSING_POSITIONS("missingPositions"),
  PAYLOAD("payload"),
  PIPELINE("pipeline"),
  POSITION("position"),
  PROMISE_ID("promiseId"),
  REASON("reason"),
  REJECTED("rejected"),
  REPLY("reply"),
  RETRY_AFTER("retryAfter"),
  SIZE("size"),
  STATUS("status"),
  STEP("step"),
  TAG("t"),
  TIMEOUT("timeout"),
  VALUE("value"),
  VALUES("values");

  final JsonWriter.Name encoded;
  private final FieldPath path;

  JsonField(String name) {
    this.encoded = new JsonWriter.Name(name);
    this.path = FieldPath.parse(name).orElseThrow();
  }

  /** A string's content, and any other value as JSON. */
  static String textOf(Json value) {
    String text = value.text();
    return text == null ? value.toString() : text;
  }

  @Nullable Json find(Json object) {
    return path.find(object);
  }

  Json get(Json object) {
    Json found = path.find(object);
    if (found == null) {
      throw new IllegalArgumentException("expected the field '" + path + "', found none");
    }
    return found;
  }

  String text(Json object) {
    return textOf(get(object));
  }

  @Nullable String findText(Json object) {
    Json found = path.find(object);
    return found == null ? null : textOf(found);
  }

  boolean isTrue(Json object) {
    Json found = path.find(object);
    return found != null && found.bytes()[0] == 't';
  }

  Instant time(Json object) {
    Json found = get(object);
    Instant time = Timestamps.parse(found);
    if (time == null) {
      throw new IllegalArgumentException(
          "expected a time at '" + path + "', found " + SafeText.quote(textOf(found)));
    }
    return time;
  }

  <T> List<T> list(Json object, Function<Json, T> reader) {
    List<Json> elements = elements(object);
    List<T> values = new ArrayList<>(elements.size());
    elements.forEach(element -> values.add(reader.apply(element)));
    return Collections.unmodifiableList(values);
  }

  <T> List<T> listOrEmpty(Json object, Function<Json, T> reader) {
    return path.find(object) == null ? List.of() : list(object, reader);
  }

  <T> List<@Nullable T> listWithNulls(Json object, Function<Json, T> reader) {
    List<@Nullable T> values = new ArrayList<>();
    elements(object)
        .forEach(element -> values.add(element.isNull() ? null : reader.apply(element)));
    return Collections.unmodifiableList(values);
  }

  private List<Json> elements(Json object) {
    Json array = get(object);
    if (array.bytes()[0] != '[') {
      throw new IllegalArgumentException(
          "expected an array at '" + path + "', found " + SafeText.quote(array.toString()));
    }
    return array.elements();
  }
}
