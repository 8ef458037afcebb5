package dev.lull.app.lines;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.json.Timestamps;
import dev.lull.api.setting.NameSuggestions;
import dev.lull.api.step.Header;
import dev.lull.api.step.RawRecord;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * Parses one line of a recording. The value is copied without validation, which is the pipeline's
 * job.
 */
final class LineParser {
  private static final List<String> FIELDS =
      List.of("ts", "key", "value", "topic", "signal", "headers", "encoding");

  private final Map<String, Json> fields;

  private LineParser(Map<String, Json> fields) {
    this.fields = fields;
  }

  static RecordLine parse(long number, String text) throws InvalidRecordException {
    Map<String, Json> fields = Json.fieldsOf(text);
    for (String name : fields.keySet()) {
      Optional<String> suggestion =
          FIELDS.contains(name)
              ? Optional.empty()
              : NameSuggestions.within(name.length() / 3, name, FIELDS);
      if (suggestion.isPresent() && !fields.containsKey(suggestion.get())) {
        throw invalid(
            "unknown field " + SafeText.quote(name) + "; did you mean '" + suggestion.get() + "'?");
      }
    }
    return new LineParser(fields).line(number);
  }

  private RecordLine line(long number) throws InvalidRecordException {
    List<Header> headers = headers();
    String signal = text("signal");
    if (signal != null) {
      headers.add(Header.of(Header.SIGNAL, signal));
    }
    if (!fields.containsKey("value") && Header.find(headers, Header.SIGNAL) == null) {
      throw invalid("expected an object with 'ts', 'key' and 'value', found one without 'value'");
    }
    String encoding = text("encoding");
    RawRecord record = new RawRecord(bytes("key", metadataField("key")), value(encoding), headers);
    return new RecordLine(number, time(), text("topic"), record, encoding == null);
  }

  private OptionalLong time() throws InvalidRecordException {
    JsonNode ts = metadataField("ts");
    OptionalLong time = Timestamps.read(ts);
    if (ts != null && time.isEmpty()) {
      throw invalid(
          "expected 'ts' in epoch milliseconds or ISO 8601, up to the year 9999, found "
              + JsonScalars.describe(ts));
    }
    return time;
  }

  private byte @Nullable [] value(@Nullable String encoding) throws InvalidRecordException {
    if (encoding == null) {
      Json value = fields.get("value");
      return value == null || value.bytes()[0] == 'n' ? null : value.bytes();
    }
    String text = text("value");
    return switch (encoding) {
      case "text" -> text == null ? null : text.getBytes(UTF_8);
      case "base64" -> text == null ? null : base64("value", text);
      default ->
          throw invalid(
              "expected 'encoding' to be text or base64, found " + SafeText.quote(encoding));
    };
  }

  private List<Header> headers() throws InvalidRecordException {
    JsonNode given = Objects.requireNonNullElseGet(metadataField("headers"), Json::object);
    if (!given.isObject()) {
      throw invalid("expected 'headers' to be an object, found " + JsonScalars.describe(given));
    }
    List<Header> headers = new ArrayList<>();
    for (Map.Entry<String, JsonNode> header : given.properties()) {
      headers.add(new Header(header.getKey(), bytes(header.getKey(), header.getValue())));
    }
    return headers;
  }

  private @Nullable String text(String name) throws InvalidRecordException {
    JsonNode node = metadataField(name);
    if (node != null && !node.isTextual()) {
      throw invalid("expected '" + name + "' to be text, found " + JsonScalars.describe(node));
    }
    return node == null ? null : node.textValue();
  }

  /** Parses a field other than the value. Returns null if it is absent or null. */
  private @Nullable JsonNode metadataField(String name) throws InvalidRecordException {
    Json field = fields.get(name);
    JsonNode node = field == null ? null : Json.parse(field.bytes(), 3).tree();
    return node == null || node.isNull() ? null : node;
  }

  /**
   * Reads a key or a header value: text, a number, or <code>{"base64": ...}</code> for other bytes.
   */
  private static byte @Nullable [] bytes(String name, @Nullable JsonNode node)
      throws InvalidRecordException {
    if (node == null || node.isNull()) {
      return null;
    }
    if (node.path("base64").isTextual()) {
      return base64(name, node.path("base64").textValue());
    }
    if (node.isContainerNode()) {
      throw invalid(
          "expected "
              + SafeText.quote(name)
              + " to be text or a number, found "
              + JsonScalars.describe(node));
    }
    return node.asText().getBytes(UTF_8);
  }

  private static byte[] base64(String name, String text) throws InvalidRecordException {
    try {
      return Base64.getDecoder().decode(text);
    } catch (IllegalArgumentException e) {
      throw invalid(
          "expected " + SafeText.quote(name) + " in base64, found " + SafeText.quote(text));
    }
  }

  private static InvalidRecordException invalid(String message) {
    return new InvalidRecordException(InvalidRecordException.Code.INVALID_FIELD, message);
  }
}
