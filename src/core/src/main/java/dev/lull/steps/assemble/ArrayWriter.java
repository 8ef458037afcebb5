package dev.lull.steps.assemble;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.LongNode;
import com.fasterxml.jackson.databind.node.NullNode;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Collects the parts of a closed array, and writes its output value. */
final class ArrayWriter {
  private final AssembleConfig config;
  private final String key;
  private final String group;
  private final OpenArray head;
  private final TreeMap<Integer, HeldMessage> parts = new TreeMap<>();
  private @Nullable HeldMessage latest;

  ArrayWriter(AssembleConfig config, String key, String group, OpenArray head) {
    this.config = config;
    this.key = key;
    this.group = group;
    this.head = head;
  }

  /** Parts are added in the order in which their positions were first filled. */
  void add(int position, HeldMessage part) {
    parts.put(position, part);
    if (latest == null || part.at() >= latest.at()) {
      latest = part;
    }
  }

  List<HeldMessage> parts() {
    return List.copyOf(parts.values());
  }

  Message latest() {
    return requireNonNull(latest).message();
  }

  Json write(boolean timedOut, long now) {
    boolean sized = head.size() != OpenArray.UNKNOWN;
    int length = sized ? head.size() : parts.lastKey() + 1;
    JsonWriter out = new JsonWriter().startObject();
    out.name("key").text(key);
    if (!group.isEmpty()) {
      out.name("group").text(group);
    }
    out.name("payload").startArray();
    for (int position = 0; position < length; position++) {
      HeldMessage part = parts.get(position);
      out.value(part == null ? Json.of(NullNode.instance) : config.dataOf(part.message()));
    }
    out.endArray().name("meta").startObject();
    out.name("timeout").tree(BooleanNode.valueOf(timedOut));
    out.name("expectedCount").tree(sized ? LongNode.valueOf(length) : NullNode.instance);
    out.name("collectedCount").number(parts.size());
    out.name("collectedPositions").startArray();
    parts.keySet().forEach(out::number);
    out.endArray().name("missingPositions").startArray();
    IntStream.range(0, length)
        .filter(position -> !parts.containsKey(position))
        .forEach(out::number);
    out.endArray().name("elapsed").number(now - head.startedAt());
    return out.endObject().endObject().finish();
  }
}
