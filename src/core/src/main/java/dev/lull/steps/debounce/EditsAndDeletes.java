package dev.lull.steps.debounce;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Message;
import dev.lull.api.step.Signal.Outcome;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.state.BatchSize;
import dev.lull.steps.debounce.state.ClosedWindow;
import dev.lull.steps.debounce.state.OpenWindow;
import dev.lull.steps.debounce.turn.Turn;
import dev.lull.steps.debounce.turn.Turns;
import dev.lull.steps.debounce.turn.UnflushedEdits;
import dev.lull.steps.debounce.turn.WindowQueue;
import org.jspecify.annotations.Nullable;

/**
 * The {@code edit} and {@code delete} signals. Each reads through its key's unanswered messages:
 * the open window, the queued windows, and under {@code supersede} the batch in flight.
 */
final class EditsAndDeletes {
  /** A message that was found, and its position in the slot. */
  private record Target<H>(Slot<H, HeldMessage> slot, int index, HeldMessage held) {}

  private final DebounceConfig config;
  private final StepContext context;
  private final BatchWriter batches;
  private final SlotAccess<OpenWindow, HeldMessage> windows;
  private final WindowQueue queue;
  private final Turns turns;
  private final UnflushedEdits unflushedEdits;

  EditsAndDeletes(
      DebounceConfig config,
      StepContext context,
      BatchWriter batches,
      SlotAccess<OpenWindow, HeldMessage> windows,
      WindowQueue queue,
      Turns turns,
      UnflushedEdits unflushedEdits) {
    this.config = config;
    this.context = context;
    this.batches = batches;
    this.windows = windows;
    this.queue = queue;
    this.turns = turns;
    this.unflushedEdits = unflushedEdits;
  }

  /** {@code silence} is what a new message with the edit's text would get. */
  Outcome edit(Message edit, long silence) throws InvalidRecordException {
    String id = idIn(edit);
    long deadline = context.now() + silence;
    Slot<OpenWindow, HeldMessage> window = windows.find(edit.key());
    Target<OpenWindow> open = find(window, id);
    if (open != null) {
      OpenWindow head = open.slot.head();
      BatchSize size = sizeAfterEdit(open, head.size(), edit);
      replace(open, edit);
      head.with(0, size).withoutHold(id).withSilenceDeadline(deadline).storeIn(open.slot);
      return Outcome.TAKEN;
    }
    Slot<Turn, HeldMessage> turn = turns.of(edit.key());
    if (turn == null) {
      return Outcome.LATE;
    }
    Target<ClosedWindow> queued = findQueued(turn, id);
    if (queued != null) {
      queued.slot.setHead(
          queued.slot.head().withSize(sizeAfterEdit(queued, queued.slot.head().size(), edit)));
      replace(queued, edit);
      return Outcome.TAKEN;
    }
    Target<Turn> inFlight = findInFlight(turn, id);
    if (inFlight == null) {
      return Outcome.LATE;
    }
    BatchSize size = sizeAfterEdit(inFlight, turn.head().size().withCarried(0), edit);
    // A carried entry is a few bytes longer. The batch can be split for that, but a message cannot.
    if (!batches.fits(
        edit.key(), 1, BatchSize.EMPTY.plus(batches.sizeOf(edited(inFlight, edit)), 1))) {
      throw batches.tooLarge("this edit");
    }
    unflushedEdits.remove(inFlight.held.message());
    unflushedEdits.add(replace(inFlight, edit));
    turn.setHead(turn.head().withSize(size.withCarried(turn.size())).withSilenceDeadline(deadline));
    turns.amend(turn);
    if (window != null) {
      window.head().withSilenceDeadline(deadline).storeIn(window);
    }
    return Outcome.TAKEN;
  }

  Outcome delete(Message delete) throws InvalidRecordException {
    String id = idIn(delete);
    Target<OpenWindow> open = find(windows.find(delete.key()), id);
    if (open != null) {
      deleteFromWindow(open, id);
      return Outcome.TAKEN;
    }
    Slot<Turn, HeldMessage> turn = turns.of(delete.key());
    if (turn == null) {
      return Outcome.SEEN;
    }
    Target<ClosedWindow> queued = findQueued(turn, id);
    if (queued != null) {
      queued.slot.setHead(
          queued.slot.head().withSize(setDeletedAside(queued, queued.slot.head().size())));
      queue.removeMessage(turn, queued.slot, queued.index);
      return Outcome.TAKEN;
    }
    Target<Turn> inFlight = findInFlight(turn, id);
    if (inFlight == null) {
      return Outcome.SEEN;
    }
    turn.setHead(turn.head().withSize(setDeletedAside(inFlight, turn.head().size())));
    turn.remove(inFlight.index);
    unflushedEdits.remove(inFlight.held.message());
    turns.amend(turn);
    return Outcome.TAKEN;
  }

  private void deleteFromWindow(Target<OpenWindow> target, String id) {
    OpenWindow head = target.slot.head();
    BatchSize size = setDeletedAside(target, head.size());
    if (target.slot.size() == 1) {
      target.slot.delete();
    } else {
      target.slot.remove(target.index);
      OpenWindow smaller =
          head.with(target.index < head.size().carried() ? 0 : -1, size).withoutHold(id);
      target.slot.setHead(smaller);
      if (smaller.deadline() != head.deadline()) {
        // The message was holding the window open, perhaps past its silence deadline.
        target.slot.setTimer(Math.max(context.now(), smaller.deadline()));
      }
    }
  }

  /** Returns the size without the message. */
  private BatchSize setDeletedAside(Target<?> target, BatchSize size) {
    context.aside("deleted", target.held.message());
    return size.plus(
        -batches.sizeOf(target.held.message()), target.index < size.carried() ? -1 : 0);
  }

  private BatchSize sizeAfterEdit(Target<?> target, BatchSize size, Message edit)
      throws InvalidRecordException {
    BatchSize edited =
        size.plus(batches.sizeOf(edited(target, edit)) - batches.sizeOf(target.held.message()), 0);
    if (!batches.fits(edit.key(), target.slot.size(), edited)) {
      throw batches.tooLarge("this edit");
    }
    return edited;
  }

  private HeldMessage replace(Target<?> target, Message edit) {
    // The request goes on with the edited message, so the old value must not end it.
    context.aside("superseded", target.held.message().untracked());
    HeldMessage edited = new HeldMessage(edited(target, edit), target.held.at());
    target.slot.set(target.index, edited);
    return edited;
  }

  /** The message keeps its own headers, and takes the edit's value and {@code lull-id}. */
  private Message edited(Target<?> target, Message edit) {
    return target.held.message().withResult(context.ids().of(edit), edit.value());
  }

  private String idIn(Message signal) throws InvalidRecordException {
    String id = config.fields.id().select(signal.value());
    if (id == null) {
      throw new InvalidRecordException(
          InvalidRecordException.Code.MISSING_FIELD,
          "expected the id of a message at '" + config.fields.id() + "', found none");
    }
    return id;
  }

  private @Nullable Target<ClosedWindow> findQueued(Slot<Turn, HeldMessage> turn, String id) {
    Turn.QueueRange range = turn.head().queue();
    Target<ClosedWindow> found = null;
    for (long number = range.first(); found == null && number < range.next(); number++) {
      found = find(queue.get(turn.key(), number), id);
    }
    return found;
  }

  /** A cancelled turn keeps no messages, so nothing is found in one. */
  private @Nullable Target<Turn> findInFlight(Slot<Turn, HeldMessage> turn, String id) {
    return config.turns.supersedes() ? find(turn, id) : null;
  }

  /** The slot's oldest message with this id. */
  private <H> @Nullable Target<H> find(@Nullable Slot<H, HeldMessage> slot, String id) {
    if (slot == null) {
      return null;
    }
    int index = 0;
    for (HeldMessage held : slot) {
      if (config.fields.idOf(held.message()).equals(id)) {
        return new Target<>(slot, index, held);
      }
      index++;
    }
    return null;
  }
}
