package dev.lull.steps.join;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.step.Limits;
import dev.lull.api.step.Message;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One record of the results topic. Its outcome is read only when the request closes. */
record PromiseResult(String promiseId, boolean isRejection, Json record) {
  private static final FieldPath PROMISE_ID = FieldPath.parse("promiseId").orElseThrow();
  private static final FieldPath VALUE = FieldPath.parse("value").orElseThrow();
  private static final FieldPath ERROR = FieldPath.parse("error").orElseThrow();

  private static final FieldPath PERFORMANCE = FieldPath.parse("performance").orElseThrow();

  static PromiseResult read(Message message, Limits limits) throws InvalidRecordException {
    Json record = message.value();
    JsonNode found = PROMISE_ID.findTree(record);
    String id = Promise.idIn(found);
    if (id == null) {
      throw new InvalidRecordException(
          found == null ? Code.MISSING_FIELD : Code.INVALID_FIELD,
          "expected text or a number at 'promiseId', found " + JsonScalars.describe(found));
    }
    limits.checkKey("the promise id", id);
    boolean isRejection = ERROR.find(record) != null;
    // A promise may be fulfilled with null, which FieldPath treats as absent.
    if (!isRejection && VALUE.find(record) == null && !record.tree().has("value")) {
      throw new InvalidRecordException(
          Code.MISSING_FIELD, "expected a result with 'value' or 'error', found neither");
    }
    return new PromiseResult(id, isRejection, record);
  }

  /** Reads a message that {@link #read} has already validated. */
  static PromiseResult of(Message message) {
    Json record = message.value();
    return new PromiseResult(
        requireNonNull(Promise.idIn(PROMISE_ID.findTree(record))),
        ERROR.find(record) != null,
        record);
  }

  /** Its error, or else its value. */
  JsonNode outcome() {
    return Objects.requireNonNullElse(
        (isRejection ? ERROR : VALUE).findTree(record), NullNode.instance);
  }

  /** The timing that a worker reports beside the value, if any. */
  @Nullable JsonNode performance() {
    return PERFORMANCE.findTree(record);
  }
}
