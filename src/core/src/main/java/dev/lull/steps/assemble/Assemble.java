package dev.lull.steps.assemble;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.json.Json;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.MemberSchema;
import dev.lull.api.step.Message;
import dev.lull.api.step.Signal;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.SlotSpec.Nothing;
import dev.lull.api.step.Step;
import dev.lull.api.step.StepContext;
import dev.lull.steps.assemble.AssembleConfig.OnConflict;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The {@code assemble} step. Each part has a slot of its own, so finding a conflict takes one
 * lookup.
 */
final class Assemble implements Step {
  private final AssembleConfig config;
  private final StepContext context;
  private final SlotAccess<OpenArray, Integer> arrays;
  private final SlotAccess<Nothing, HeldMessage> parts;

  Assemble(AssembleConfig config, StepContext context) {
    this.config = config;
    this.context = context;
    this.arrays =
        context.open(
            SlotSpec.ofMetadata(0, OpenArray.FORMAT, OpenArray.POSITION).visibleAs("array"),
            array -> close(array, true));
    this.parts = context.open(SlotSpec.ofMessages(1, Nothing.FORMAT));
  }

  @Override
  public void onMessage(Message part) throws InvalidRecordException {
    String group = config.groupOf(part);
    Slot<OpenArray, Integer> array = arrays.find(part.key(), group);
    int known = array == null ? OpenArray.UNKNOWN : array.head().size();
    int size = known == OpenArray.UNKNOWN ? config.sizeIn(part) : known;
    int position = config.positionOf(part, size);
    checkData(part);
    if (array == null) {
      if (!group.isEmpty() && context.seenIds().contains(part.key(), group)) {
        context.aside("late", part);
        return;
      }
      context.limits().checkWaiting("open arrays", arrays.countNamed(part.key()));
      array = arrays.create(part.key(), group, new OpenArray(context.now(), size, 0, 0, 0, false));
      array.setTimer(context.now() + config.timeout);
    } else if (size != known) {
      applySize(array, size);
    }
    addPart(array, position, part);
    if (array.head().filled() == size) {
      close(array, false);
    }
  }

  @Override
  public Signal.Outcome onSignal(Signal signal, Message message) {
    if (signal == Signal.FORGET) {
      arrays.ofKey(message.key()).forEach(Slot::delete);
      parts
          .ofKey(message.key())
          .forEach(
              slot ->
                  slot.drain().forEach(part -> context.aside(Signal.FORGOTTEN, part.message())));
    }
    return Signal.Outcome.SEEN;
  }

  /** Parts that came before the size was known may turn out to lie beyond it. */
  private void applySize(Slot<OpenArray, Integer> array, int size) {
    OpenArray head = array.head().withSize(size);
    for (int position : array) {
      if (position >= size) {
        head = head.plusFilled(-1);
        for (HeldMessage held : parts.require(array.key(), nameOf(array, position)).drain()) {
          head = head.plusPart(-1, held.message(), config.dataOf(held.message()));
          String cause =
              "expected a position below the array's size of " + size + ", found " + position;
          context.dead(
              held.message(),
              new InvalidRecordException(InvalidRecordException.Code.INVALID_FIELD, cause));
        }
      }
    }
    array.setHead(head);
  }

  private void addPart(Slot<OpenArray, Integer> array, int position, Message part) {
    OpenArray head = array.head();
    Slot<Nothing, HeldMessage> slot = partAt(array, position);
    if (slot == null) {
      slot = parts.create(part.key(), nameOf(array, position), Nothing.NOTHING);
      array.add(position);
      head = head.plusFilled(1);
    } else if (!head.tooLarge() && config.onConflict == OnConflict.FIRST) {
      context.aside("conflict", part);
      return;
    } else if (!head.tooLarge()) {
      Message earlier = slot.first().message();
      context.aside("conflict", earlier);
      slot.remove(0);
      head = head.plusPart(-1, earlier, config.dataOf(earlier));
    }
    head = head.plusPart(1, part, config.dataOf(part));
    if (head.tooLarge()) {
      context.dead(part, tooLarge(head));
    } else {
      slot.add(new HeldMessage(part, context.now()));
      if (head.bytes() > context.limits().record()
          || head.heldBytes() > context.limits().maxBufferedBytes()) {
        head = sendPartsDead(array, head);
      }
    }
    array.setHead(head);
  }

  /**
   * Sends the parts dead as soon as they cannot fit in a record, since together they might not fit
   * in memory either. The array stays open, so that its remaining parts do not start a new one.
   */
  private OpenArray sendPartsDead(Slot<OpenArray, Integer> array, OpenArray head) {
    for (int position : array) {
      Slot<Nothing, HeldMessage> slot = partAt(array, position);
      if (slot != null) {
        context.dead(slot.first().message(), tooLarge(head));
        slot.remove(0);
      }
    }
    return head.asTooLarge();
  }

  private void close(Slot<OpenArray, Integer> array, boolean timedOut) {
    OpenArray head = array.head();
    ArrayWriter writer = new ArrayWriter(config, array.key(), array.name(), head);
    for (int position : array.drain()) {
      Slot<Nothing, HeldMessage> slot = partAt(array, position);
      if (slot != null) {
        for (HeldMessage held : slot.drain()) {
          try {
            checkData(held.message());
            writer.add(position, held);
          } catch (InvalidRecordException underNewSchema) {
            context.dead(held.message(), underNewSchema);
          }
        }
      }
    }
    if (!array.name().isEmpty() && config.seenIdRetention().isPresent()) {
      context.seenIds().add(array.key(), array.name());
    }
    List<HeldMessage> members = writer.parts();
    if (head.tooLarge() || members.isEmpty()) {
      return;
    }
    Json value = writer.write(timedOut, context.now());
    if (value.size() > context.limits().record()) {
      members.forEach(
          held ->
              context.dead(held.message(), context.limits().tooLarge("the array", value.size())));
      return;
    }
    Message result =
        context.merged(writer.latest(), context.ids().ofResult(members, ""), value, members);
    context.recordReleased(timedOut ? "timeout" : "complete", members);
    if (timedOut) {
      config.onTimeout.send(result, context);
    } else {
      context.forward(result);
    }
  }

  private void checkData(Message part) throws InvalidRecordException {
    if (context.memberSchema().equals(MemberSchema.ANY)) {
      return;
    }
    Json data = config.dataOf(part);
    if (!data.isNull()) {
      context.memberSchema().check(data);
    }
  }

  private InvalidRecordException tooLarge(OpenArray head) {
    return head.bytes() > context.limits().record()
        ? context.limits().tooLarge("the array so far", head.bytes())
        : context.limits().tooMuchBuffered("the parts of this array");
  }

  private @Nullable Slot<Nothing, HeldMessage> partAt(
      Slot<OpenArray, Integer> array, int position) {
    return parts.find(array.key(), nameOf(array, position));
  }

  private static String nameOf(Slot<OpenArray, Integer> array, int position) {
    return position + ":" + array.name();
  }
}
