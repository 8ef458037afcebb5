package dev.lull.engine;

import dev.lull.api.fault.SafeText;
import dev.lull.api.json.Json;
import dev.lull.api.json.JsonWriter;
import dev.lull.api.step.HeldMessage;
import dev.lull.engine.state.PartitionState;
import dev.lull.engine.state.VisibleTable;
import java.util.Iterator;

/**
 * Describes one key's open slots as JSON. Its size is limited, because the console asks every
 * second.
 */
final class KeyStateSnapshot {
  private static final int MAX_SLOTS = 50;
  private static final int MAX_MESSAGES = 50;
  private static final int MAX_BYTES = 32 * 1024;

  private KeyStateSnapshot() {}

  static Json of(PartitionState state, String key) {
    JsonWriter out = new JsonWriter().startArray();
    for (VisibleTable.SlotView slot : state.visible(key).limit(MAX_SLOTS).toList()) {
      writeSummary(slot, out.startObject());
      out.name("messages").startArray();
      Iterator<HeldMessage> messages = slot.messages().iterator();
      for (int count = 0; count < MAX_MESSAGES && messages.hasNext(); count++) {
        HeldMessage held = messages.next();
        if (out.size() + held.message().value().size() > MAX_BYTES) {
          break;
        }
        out.startObject()
            .name("at")
            .number(held.at())
            .name("value")
            .value(held.message().value())
            .endObject();
      }
      out.endArray().endObject();
    }
    return out.endArray().finish();
  }

  /** Writes the fields that say what a slot is and when it is due. */
  static void writeSummary(VisibleTable.SlotView slot, JsonWriter out) {
    out.name("step").text(NamedStep.nameOf(slot.table().owner()));
    out.name("kind").text(slot.table().kind());
    out.name("name").text(SafeText.oneLine(slot.name(), 200));
    out.name("size").number(slot.size());
    if (slot.due() != Long.MAX_VALUE) {
      out.name("dueAt").number(slot.due());
    }
  }
}
