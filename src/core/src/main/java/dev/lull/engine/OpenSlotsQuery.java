package dev.lull.engine;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.step.HeldMessage;
import dev.lull.engine.state.PartitionState;
import dev.lull.engine.state.VisibleTable;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A question for one partition's oldest open slots, whatever their keys. It travels as the value of
 * a question about a key. A release that does not know it ignores the value and answers about that
 * key, with an array where this answers with an object.
 *
 * @param partition only repeated in the answer, so that the asker can tell the answers apart
 * @param afterSerial the serial number of the last slot that the asker has, or 0
 */
public record OpenSlotsQuery(int partition, long afterSerial, int limit) {
  public static final int MAX_LIMIT = 100;

  private static final int MAX_QUESTION_BYTES = 256;

  /** An answer ends with the slot that takes it past this size, since keys may be long. */
  private static final int MAX_ANSWER_BYTES = 128 * 1024;

  public Json toJson() {
    return Json.of(
        Json.object().put("partition", partition).put("after", afterSerial).put("limit", limit));
  }

  /** The value of a question's record as JSON. Anything that is no such query becomes null. */
  static Json valueOf(byte @Nullable [] bytes) {
    if (bytes == null || bytes.length == 0 || bytes.length > MAX_QUESTION_BYTES) {
      return Json.NULL;
    }
    try {
      return from(Json.parse(bytes, 2)).map(OpenSlotsQuery::toJson).orElse(Json.NULL);
    } catch (InvalidRecordException notJson) {
      return Json.NULL;
    }
  }

  static Optional<OpenSlotsQuery> from(Json value) {
    JsonNode fields = value.tree();
    return Optional.of(
            new OpenSlotsQuery(
                fields.path("partition").asInt(),
                fields.path("after").asLong(),
                fields.path("limit").asInt()))
        .filter(query -> query.limit > 0 && query.limit <= MAX_LIMIT);
  }

  Json answer(PartitionState state) {
    List<VisibleTable.SlotView> slots = state.oldestVisible(afterSerial, limit + 1);
    JsonWriter out = new JsonWriter().startObject().name("partition").number(partition);
    out.name("open").startArray();
    int written = 0;
    while (written < Math.min(limit, slots.size()) && out.size() < MAX_ANSWER_BYTES) {
      VisibleTable.SlotView slot = slots.get(written++);
      out.startObject().name("key").text(slot.key()).name("serial").number(slot.serial());
      KeyStateSnapshot.writeSummary(slot, out);
      Iterator<HeldMessage> messages = slot.messages().iterator();
      if (messages.hasNext()) {
        out.name("since").number(messages.next().at());
      }
      out.endObject();
    }
    out.endArray().name("more").tree(BooleanNode.valueOf(written < slots.size()));
    return out.endObject().finish();
  }
}
