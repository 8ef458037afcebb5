package dev.lull.connector.worker.handler;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.Message;
import dev.lull.expression.ExpressionEvaluator;
import dev.lull.infra.http.UrlEncodedForm;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Builds the body of the {@code http} handler's requests. Thread-safe. */
final class RequestBody {
  enum Format {
    JSON,
    FORM
  }

  private static final long EXPRESSION_TIMEOUT_MILLIS = 1000;

  private final Format format;
  private final @Nullable ExpressionEvaluator evaluator;

  RequestBody(HttpHandlerConfig config) {
    this.format = config.bodyFormat;
    this.evaluator =
        config.body == null
            ? null
            : new ExpressionEvaluator(config.body, EXPRESSION_TIMEOUT_MILLIS, config.limits);
  }

  String contentType() {
    return format == Format.FORM ? UrlEncodedForm.TYPE : "application/json";
  }

  byte[] of(HandlerCall call) throws InvalidRecordException {
    Json value = call.value();
    if (evaluator != null) {
      Message message =
          Message.ofStep(Objects.requireNonNullElse(call.key(), ""), call.id(), value);
      synchronized (evaluator) {
        value = evaluator.apply(message, System.currentTimeMillis());
      }
    }
    return format == Format.FORM ? formOf(value.tree()).encode().getBytes(UTF_8) : value.bytes();
  }

  /** An array repeats its name, a null is left out, and a nested value is JSON text. */
  private static UrlEncodedForm formOf(JsonNode object) throws InvalidRecordException {
    if (!object.isObject()) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.INVALID_FIELD, "a form's body must be an object");
    }
    List<UrlEncodedForm.Field> fields = new ArrayList<>();
    for (Map.Entry<String, JsonNode> field : object.properties()) {
      Iterable<JsonNode> values =
          field.getValue().isArray() ? field.getValue() : List.of(field.getValue());
      for (JsonNode value : values) {
        if (!value.isNull()) {
          fields.add(
              new UrlEncodedForm.Field(
                  field.getKey(),
                  value.isTextual() ? value.textValue() : Json.of(value).toString()));
        }
      }
    }
    return new UrlEncodedForm(fields);
  }
}
