package dev.lull.steps.dedupe;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.lull.api.json.FieldSelector;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonScalars;
import dev.lull.api.setting.SettingTypes;
import dev.lull.api.setting.SettingValues;
import dev.lull.api.setting.Settings;
import dev.lull.api.step.FieldHasher;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepConfig;
import dev.lull.api.step.StepContext;
import dev.lull.api.step.StepKind;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Sets aside what a key has sent before, by an id or by the whole value. */
public final class Dedupe extends Settings implements StepConfig {
  public static final StepKind KIND =
      new StepKind(
          "dedupe",
          "Sets aside records that a key has sent before.",
          (values, context) -> new Dedupe(values));

  private final @Nullable FieldSelector id =
      nullable(
          "id",
          SettingTypes.SELECTOR,
          "Where a record's id is. Without it the whole value is compared.");
  private final Long within =
      required(
          "within",
          SettingTypes.DURATION,
          "How long an id counts as a duplicate after it is first seen.");

  private Dedupe(SettingValues values) {
    super(values);
    stopWithout(within);
  }

  @Override
  public Step start(StepContext context) {
    FieldHasher digest = new FieldHasher();
    return message -> {
      Json value = message.value();
      String seen = id == null ? add(value.tree(), digest).finishAsText() : id.select(value);
      if (seen != null && context.seenIds().contains(message.key(), seen)) {
        context.aside("duplicate", message);
        return;
      }
      if (seen != null) {
        context.seenIds().add(message.key(), seen);
      }
      context.forward(message);
    };
  }

  @Override
  public OptionalLong seenIdRetention() {
    return OptionalLong.of(within);
  }

  /**
   * Hashes a value in canonical form, so that field order and the spelling of a number make no
   * difference.
   */
  private static FieldHasher add(JsonNode node, FieldHasher digest) {
    digest.add(node.getNodeType().name()).add(node.size());
    if (node.isObject()) {
      node.properties().stream()
          .sorted(Map.Entry.comparingByKey())
          .forEach(field -> add(field.getValue(), add(TextNode.valueOf(field.getKey()), digest)));
    } else if (node.isArray()) {
      node.forEach(element -> add(element, digest));
    } else if (node.isNumber()) {
      digest.add(JsonScalars.withoutTrailingZeros(node.decimalValue()).toString());
    } else {
      digest.add(Json.of(node).bytes());
    }
    return digest;
  }
}
