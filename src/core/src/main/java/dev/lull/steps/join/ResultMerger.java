package dev.lull.steps.join;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.lull.api.json.Json;
import dev.lull.api.json.Timestamps;
import dev.lull.api.step.HeldMessage;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Builds the output of one request from the request and the results that it got. */
final class ResultMerger {
  private final JoinConfig config;
  private final String stepName;
  private final List<String> ids;
  private final ObjectNode output;
  private final Map<String, PromiseResult> results = new HashMap<>();
  private @Nullable Long start;
  private @Nullable Long end;

  /** {@code members} are the request, then its results. */
  ResultMerger(JoinConfig config, String stepName, List<String> ids, List<HeldMessage> members) {
    this.config = config;
    this.stepName = stepName;
    this.ids = ids;
    this.output = members.get(0).message().value().tree().deepCopy();
    for (HeldMessage held : members.subList(1, members.size())) {
      PromiseResult result = PromiseResult.of(held.message());
      results.put(result.promiseId(), result);
    }
  }

  Json merge(JoinMode.Status status) {
    config.field.removeFrom(output);
    ObjectNode target = config.into == null ? output : config.into.objectIn(output);
    Map<String, ArrayNode> collected = new LinkedHashMap<>();
    config.collect.forEach(field -> collected.put(field, output.arrayNode()));
    ObjectNode summary = Json.object().put("status", status.wireName());
    ArrayNode fulfilled = summary.putArray("fulfilled");
    ArrayNode rejected = summary.putArray("rejected");
    ArrayNode missing = summary.putArray("missing");
    ArrayNode values = config.listsValues ? summary.putArray("values") : output.arrayNode();
    for (String id : ids) {
      PromiseResult result = results.get(id);
      JsonNode value =
          result == null || result.isRejection() ? NullNode.instance : result.outcome();
      if (result == null) {
        missing.add(id);
      } else if (result.isRejection()) {
        rejected.addObject().put("promiseId", id).set("error", result.outcome());
      } else {
        fulfilled.add(id);
        Optional.ofNullable(result.performance()).ifPresent(this::collectTimes);
      }
      values.add(value);
      collected.forEach((field, array) -> array.add(value.get(field)));
      mergeInto(target, value, config.collect);
      collectTimes(value.path("performance"));
    }
    target.setAll(collected);
    output.set("join", summary);
    writePerformance();
    return Json.of(output);
  }

  /** Merges deep copies, because {@code join.values} must show each value unchanged. */
  private static void mergeInto(ObjectNode target, JsonNode value, Set<String> except) {
    for (Map.Entry<String, JsonNode> field : value.properties()) {
      if (except.contains(field.getKey())) {
        continue;
      }
      if (field.getValue().isObject()
          && target.get(field.getKey()) instanceof ObjectNode existing) {
        mergeInto(existing, field.getValue(), Set.of());
      } else {
        target.set(field.getKey(), field.getValue().deepCopy());
      }
    }
  }

  private void collectTimes(JsonNode node) {
    Timestamps.read(node.get("startTime"))
        .ifPresent(time -> start = start == null ? time : Math.min(start, time));
    Timestamps.read(node.get("endTime"))
        .ifPresent(time -> end = end == null ? time : Math.max(end, time));
    node.forEach(this::collectTimes);
  }

  private void writePerformance() {
    ObjectNode all =
        output.get("performance") instanceof ObjectNode existing
            ? existing
            : output.putObject("performance");
    all.putObject(stepName)
        .put("startTime", start == null ? null : Timestamps.format(start))
        .put("endTime", end == null ? null : Timestamps.format(end))
        .put("milliseconds", start == null || end == null ? null : Long.valueOf(end - start));
  }
}
