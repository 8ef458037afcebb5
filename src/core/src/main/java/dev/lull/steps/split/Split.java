package dev.lull.steps.split;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.fault.InvalidRecordException.Code;
import dev.lull.api.json.FieldPath;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.api.step.Limits;
import dev.lull.api.step.Message;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepContext;
import dev.lull.api.step.StepKind;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Turns an array into one record for each element. It keeps no state. */
public final class Split extends Settings implements StepConfig {
  public static final StepKind KIND =
      new StepKind(
          "split",
          "Writes each element of an array as a record of its own.",
          (values, context) -> new Split(values));

  private final FieldPath field =
      withDefault("field", SettingTypes.PATH, "payload", "Where the array is.");
  private final @Nullable String to =
      nullable(
          "to",
          SettingTypes.TOPIC,
          "The topic for the elements. Without it they go on down the pipeline.");

  private Split(SettingValues values) {
    super(values);
  }

  @Override
  public Step start(StepContext context) {
    return message -> {
      JsonNode array = arrayIn(message, context.limits());
      if (to == null) {
        forwardElements(message, array, context);
      } else {
        writeTasks(message, array, to, context);
      }
    };
  }

  @Override
  public boolean keepsState() {
    return false;
  }

  @Override
  public List<String> outputTopics() {
    return to == null ? List.of() : List.of(to);
  }

  @Override
  public boolean writesTasks() {
    return to != null;
  }

  @Override
  public OutputShape outputShape(OutputShape incoming) {
    return OutputShape.VALUE;
  }

  private JsonNode arrayIn(Message message, Limits limits) throws InvalidRecordException {
    JsonNode array = field.find(message.value().tree());
    if (array == null || !array.isArray()) {
      throw new InvalidRecordException(
          array == null ? Code.MISSING_FIELD : Code.INVALID_FIELD,
          "expected an array at '" + field + "', found " + JsonScalars.describe(array));
    }
    limits.checkParts("elements", array.size());
    return array;
  }

  private static void forwardElements(Message message, JsonNode array, StepContext context) {
    if (array.isEmpty()) {
      // Without this, the message would appear in no output.
      context.aside("empty", message);
    }
    String id = context.ids().of(message);
    for (int position = 0; position < array.size(); position++) {
      context.forward(message.withResult(id + "-" + position, Json.of(array.get(position))));
    }
  }

  private static void writeTasks(Message message, JsonNode array, String topic, StepContext context)
      throws InvalidRecordException {
    if (!(message.value().tree() instanceof ObjectNode original)) {
      throw new InvalidRecordException(
          Code.INVALID_FIELD, "expected an object to add 'promises' to, found an array");
    }
    String id = context.ids().of(message);
    ObjectNode request = Json.object().setAll(original);
    ArrayNode promises = request.putArray("promises");
    IntStream.range(0, array.size()).forEach(position -> promises.add(id + "-" + position));
    Json passed = Json.of(request);
    context.limits().checkSize("the message with its promises", passed.size());
    for (int position = 0; position < array.size(); position++) {
      String promiseId = promises.get(position).textValue();
      ObjectNode task =
          Json.object()
              .put("promiseId", promiseId)
              .put("position", position)
              .put("size", array.size());
      context.write(
          topic, message.withResult(promiseId, Json.of(task.set("payload", array.get(position)))));
    }
    context.forward(message.withResult(id, passed));
  }
}
