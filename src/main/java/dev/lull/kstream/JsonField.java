package dev.lull.kstream;

import dev.lull.api.fault.SafeText;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.json.Timestamps;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Reads one field of a JSON object. A field that is required and missing throws {@link
 * IllegalArgumentException}.
 */
record JsonField(FieldPath path) {
  JsonField(String name) {
    this(FieldPath.parse(name).orElseThrow());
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
    String text = text(object);
    Instant time = Timestamps.parseOwn(text);
    if (time == null) {
      throw new IllegalArgumentException(
          "expected a time at '" + path + "', found " + SafeText.quote(text));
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
