package dev.lull.steps.debounce.turn;

import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.state.Tables;
import java.util.List;

/**
 * The edited values in each key's batch in flight. Unlike that batch's other messages, they are in
 * no output record yet. So they must go aside if the turn is cancelled, and dead if the step is
 * removed.
 */
public final class UnflushedEdits {
  private final StepContext context;
  private final SlotAccess<Nothing, HeldMessage> edits;

  public UnflushedEdits(StepContext context) {
    this.context = context;
    this.edits = context.open(SlotSpec.ofMessages(Tables.UNFLUSHED_EDITS, Nothing.FORMAT));
  }

  public void add(HeldMessage edited) {
    String key = edited.message().key();
    Slot<Nothing, HeldMessage> slot = edits.find(key);
    (slot != null ? slot : edits.create(key, Nothing.NOTHING)).add(edited);
  }

  /** Removes a message that has gone aside. Does nothing if it is not an edited one. */
  public void remove(Message message) {
    Slot<Nothing, HeldMessage> slot = edits.find(message.key());
    if (slot != null) {
      List<String> ids =
          slot.items().stream().map(held -> context.ids().of(held.message())).toList();
      int index = ids.indexOf(context.ids().of(message));
      if (index >= 0) {
        slot.remove(index);
      }
    }
  }

  List<HeldMessage> removeAll(String key) {
    Slot<Nothing, HeldMessage> slot = edits.find(key);
    return slot == null ? List.of() : slot.drain();
  }
}
