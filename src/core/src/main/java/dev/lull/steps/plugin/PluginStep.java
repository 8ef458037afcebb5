package dev.lull.steps.plugin;

import com.fasterxml.jackson.databind.JsonNode;
import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.plugin.KeyedStep;
import dev.lull.api.plugin.Outcome;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.Signal;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepContext;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Calls a plugin's step, and carries out its outcomes. The plugin sees only copies of values, and
 * this class moves the messages, so each is accounted for whatever the plugin does.
 */
final class PluginStep implements Step {
  /** Without a limit, a timer that always sets itself again would keep a replay from ending. */
  private static final int MAX_FIRINGS = 1000;

  private final KeyedStep step;
  private final StepContext context;
  private final SlotAccess<PluginKey, HeldMessage> keys;

  PluginStep(KeyedStep step, StepContext context) {
    this.step = step;
    this.context = context;
    this.keys =
        context.open(SlotSpec.ofMessages(0, PluginKey.FORMAT).visibleAs("timer"), this::onTimer);
  }

  @Override
  public void onMessage(Message message) throws InvalidRecordException {
    Slot<PluginKey, HeldMessage> slot = keys.find(message.key());
    PluginCall call =
        slot == null
            ? new PluginCall(context, message.key(), null, PluginCall.NO_TIMER, 0)
            : new PluginCall(
                context, message.key(), slot.head().state(), slot.head().due(), slot.size());
    JsonNode value = copyOfValue(message);
    Outcome outcome = call.run(key -> step.onMessage(value, key));
    boolean holds = outcome.kind() == Outcome.Kind.HOLD;
    long heldBytes = slot == null ? 0 : slot.head().heldBytes();
    if (holds) {
      heldBytes += message.value().size();
      context.limits().checkWaiting("held messages", call.heldCount());
      if (heldBytes > context.limits().maxBufferedBytes()) {
        throw context.limits().tooMuchBuffered("the messages that this key holds");
      }
    }
    HeldMessage arrived = new HeldMessage(message, context.now());
    if (call.due() != PluginCall.NO_TIMER) {
      String id = context.ids().of(message);
      PluginKey head =
          new PluginKey(call.stateToStore(), call.due(), heldBytes, id, message.origin(), 0);
      slot = store(slot, message.key(), head);
      if (holds) {
        slot.add(arrived);
      }
    }
    if (outcome.kind() == Outcome.Kind.EMIT) {
      context.forward(message.withResult(context.ids().of(message), call.emitted()));
    } else {
      send(outcome, List.of(arrived));
    }
  }

  private void onTimer(Slot<PluginKey, HeldMessage> slot) {
    String key = slot.key();
    PluginKey head = slot.head();
    List<HeldMessage> held = slot.items();
    List<JsonNode> values = held.stream().map(each -> copyOfValue(each.message())).toList();
    PluginCall call = new PluginCall(context, key, head.state(), PluginCall.NO_TIMER, held.size());
    int firings = head.firings() + 1;
    Outcome outcome;
    try {
      outcome = call.run(keyContext -> step.onTimer(values, keyContext));
      if (call.due() != PluginCall.NO_TIMER && firings >= MAX_FIRINGS) {
        throw call.failed(
            "it set a key's timer again after " + MAX_FIRINGS + " firings without a message");
      }
    } catch (InvalidRecordException error) {
      slot.delete();
      held.forEach(each -> context.dead(each.message(), error));
      return;
    }
    PluginKey next =
        new PluginKey(
            call.stateToStore(),
            call.due(),
            head.heldBytes(),
            head.lastId(),
            head.lastOrigin(),
            firings);
    if (outcome.kind() == Outcome.Kind.HOLD) {
      store(slot, key, next);
      return;
    }
    slot.delete();
    if (call.due() != PluginCall.NO_TIMER) {
      store(null, key, next.withNothingHeld());
    }
    if (outcome.kind() == Outcome.Kind.EMIT) {
      context.forward(result(key, next, held, call.emitted()));
    } else {
      send(outcome, held);
    }
    if (!held.isEmpty()
        && (outcome.kind() == Outcome.Kind.EMIT || outcome.kind() == Outcome.Kind.FORWARD)) {
      context.recordReleased("timer", held);
    }
  }

  /** The key's state and timer stay, unless the key is to be forgotten. */
  @Override
  public void onCancel(String key, String reason) {
    Slot<PluginKey, HeldMessage> slot = keys.find(key);
    if (slot != null) {
      PluginKey head = slot.head();
      slot.drain().forEach(held -> context.aside(reason, held.message()));
      if (!reason.equals(Signal.FORGOTTEN)) {
        store(null, key, head.withNothingHeld());
      }
    }
  }

  private Message result(String key, PluginKey head, List<HeldMessage> held, Json value) {
    String id = context.ids().ofResult(held, head.lastId() + "/" + head.firings());
    return held.isEmpty()
        ? new Message(key, value, List.of(), head.lastOrigin(), new Message.Result(id))
        : context.merged(held.get(held.size() - 1).message(), id, value, held);
  }

  /** Carries out the outcomes that leave a message's value as it is. */
  private void send(Outcome outcome, List<HeldMessage> messages) {
    for (HeldMessage each : messages) {
      switch (outcome.kind()) {
        case FORWARD -> context.forward(each.message());
        case ASIDE -> context.aside(outcome.reason(), each.message());
        case DEAD ->
            context.dead(
                each.message(),
                new InvalidRecordException(
                    InvalidRecordException.Code.INVALID_FIELD, outcome.reason()));
        case HOLD, EMIT -> {}
      }
    }
  }

  private Slot<PluginKey, HeldMessage> store(
      @Nullable Slot<PluginKey, HeldMessage> existing, String key, PluginKey head) {
    Slot<PluginKey, HeldMessage> slot = existing == null ? keys.create(key, head) : existing;
    slot.setHead(head);
    slot.setTimer(head.due());
    return slot;
  }

  private static JsonNode copyOfValue(Message message) {
    return message.value().tree().deepCopy();
  }
}
