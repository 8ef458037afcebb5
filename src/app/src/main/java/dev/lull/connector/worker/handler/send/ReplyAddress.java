package dev.lull.connector.worker.handler.send;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.SafeText;
import dev.lull.infra.http.HttpClients;
import java.util.regex.Pattern;

/** A record's {@code replyTo}. It comes from outside, so each field is checked as it is read. */
record ReplyAddress(JsonNode fields) {
  /** One segment of a path, which no server resolves to another folder. */
  private static final Pattern SEGMENT = Pattern.compile("(?!\\.+(;|$))[^/\\\\%\\p{Cntrl}]{1,200}");

  static ReplyAddress of(JsonNode replyTo, String provider) throws InvalidRecordException {
    if (!replyTo.isObject()) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.MISSING_FIELD,
          "the record has no 'replyTo'; a provider's webhook writes it, and a debounce with turns copies it to the reply");
    }
    ReplyAddress address = new ReplyAddress(replyTo);
    String found = address.text("provider");
    if (!found.equals(provider)) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.INVALID_FIELD,
          "expected a 'replyTo' of "
              + provider
              + ", found one of "
              + SafeText.quote(found)
              + "; give each provider its own pipeline and worker");
    }
    return address;
  }

  boolean has(String name) {
    return fields.hasNonNull(name);
  }

  /** Returns an id with the JSON type that the service gave it. */
  JsonNode id(String name) throws InvalidRecordException {
    if (!has(name)) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.MISSING_FIELD, "'replyTo' has no '" + name + "'");
    }
    JsonNode id = fields.get(name);
    if (!(id.isNumber() || id.isTextual()) || id.asText().isBlank()) {
      throw notAnId(name);
    }
    return id;
  }

  String text(String name) throws InvalidRecordException {
    return id(name).asText();
  }

  /** Returns an id that is safe as one segment of a URL's path. */
  String segment(String name) throws InvalidRecordException {
    if (!SEGMENT.matcher(text(name)).matches()) {
      throw notAnId(name);
    }
    return HttpClients.encodeComponent(text(name));
  }

  /** Copies a field to a request's body, if it is there. */
  void copy(String name, ObjectNode body, String as) throws InvalidRecordException {
    if (has(name)) {
      body.set(as, id(name));
    }
  }

  private static InvalidRecordException notAnId(String name) {
    return new InvalidRecordException(
        InvalidRecordException.Code.INVALID_FIELD, "'replyTo." + name + "' is not an id");
  }
}
