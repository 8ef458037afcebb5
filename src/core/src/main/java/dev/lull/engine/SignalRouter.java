package dev.lull.engine;

import dev.lull.api.fault.InvalidRecordException;
import dev.lull.api.step.ChatStepConfig;
import dev.lull.api.step.Message;
import dev.lull.api.step.Signal;
import dev.lull.api.step.Signal.Outcome;
import dev.lull.api.step.Step;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Offers a signal to a pipeline's steps in order, ahead of any records that wait in them. A value
 * that the signal carries, such as an edit or a reply, ends in exactly one place.
 */
final class SignalRouter {
  /** Where a signal goes that no step takes. {@code position} is that of the step responsible. */
  interface Fallback {
    void aside(int position, String reason, Message signal);

    void dead(int position, Message signal, InvalidRecordException error);
  }

  private final List<NamedStep> named;
  private final List<Step> steps;
  private final Fallback fallback;

  /** The position of the last step that takes edits and deletes, or -1. */
  private final int lastEditable;

  SignalRouter(List<NamedStep> named, List<Step> steps, Fallback fallback) {
    this.named = named;
    this.steps = steps;
    this.fallback = fallback;
    this.lastEditable =
        IntStream.range(0, named.size())
            .filter(position -> named.get(position).config() instanceof ChatStepConfig)
            .max()
            .orElse(-1);
  }

  void route(Message message, String name) {
    Signal signal;
    try {
      signal = Signal.fromWireName(name);
      signal.validate(message);
    } catch (InvalidRecordException error) {

      fallback.dead(Math.max(0, lastEditable), message, error);
      return;
    }
    switch (signal) {
      case EDIT -> routeEdit(message);
      case DELETE -> routeDelete(message);
      default -> broadcast(signal, message);
    }
  }

  /** Every step sees these. Only one takes a reply, but a later one may have a lock to release. */
  private void broadcast(Signal signal, Message message) {
    int lateAt = -1;
    boolean isTaken = false;
    for (int position = 0; position < steps.size(); position++) {
      Step step = steps.get(position);
      signal.cancelReason().ifPresent(reason -> step.onCancel(message.key(), reason));
      Outcome outcome = step.onSignal(signal, message);
      isTaken |= outcome == Outcome.TAKEN;
      // A reply is late at the debounce that holds turns, if the pipeline has one.
      if (outcome == Outcome.LATE
          && (lateAt < 0 || ChatStepConfig.isTurnHolder(named.get(position).config()))) {
        lateAt = position;
      }
    }
    if (lateAt >= 0 && !isTaken) {
      fallback.aside(lateAt, "late", message);
    }
  }

  /** An edit is a user's message, so the maps and filters ahead of a debounce apply to it. */
  private void routeEdit(Message original) {
    Message mapped = original;
    Message late = null;
    boolean wasTriedAsItCame = false;
    int lateAt = -1;
    for (int position = 0; position <= lastEditable; position++) {
      Step step = steps.get(position);
      try {
        if (!step.accepts(mapped)) {
          if (late == null) {
            fallback.aside(position, "filtered", mapped);
            return;
          }
          break;
        }
        mapped = step.transform(mapped);
        boolean lacksId = lacksId(position, mapped);
        Message tried = lacksId ? original : mapped;
        Outcome outcome = step.onEdit(tried);
        if (outcome == Outcome.TAKEN) {
          return;
        }
        if (outcome == Outcome.LATE && late == null) {
          late = tried;
          wasTriedAsItCame = lacksId;
          lateAt = position;
        }
      } catch (InvalidRecordException error) {
        // The steps behind a debounce expect batches, so an edit that fails there is only late.
        if (late == null) {
          fallback.dead(position, original, error);
          return;
        }
        break;
      }
    }
    if (late != null) {
      onLateEdit(lateAt, late, original, wasTriedAsItCame);
    }
  }

  /** An edit that has bypassed the maps never becomes a message. */
  private void onLateEdit(int position, Message edit, Message original, boolean wasTriedAsItCame) {
    try {
      if (wasTriedAsItCame || !steps.get(position).onLateEdit(edit)) {
        fallback.aside(position, "late", edit);
      }
    } catch (InvalidRecordException error) {
      fallback.dead(position, original, error);
    }
  }

  /**
   * A delete passes the maps, which may move its id, but no filter can keep a message from being
   * deleted.
   */
  private void routeDelete(Message original) {
    Message mapped = original;
    for (int position = 0; position <= lastEditable; position++) {
      Step step = steps.get(position);
      try {
        mapped = mapped == null ? null : step.transform(mapped);
      } catch (InvalidRecordException expectsMoreThanAnId) {
        mapped = null;
      }
      try {
        if (step.onDelete(mapped == null || lacksId(position, mapped) ? original : mapped)
            == Outcome.TAKEN) {
          return;
        }
      } catch (InvalidRecordException error) {
        fallback.dead(position, original, error);
        return;
      }
    }
  }

  /**
   * Whether the maps have left a signal without the id that this step needs. It is then tried as it
   * came.
   */
  private boolean lacksId(int position, Message mapped) {
    return named.get(position).config() instanceof ChatStepConfig chat
        && chat.messageId().select(mapped.value()) == null;
  }
}
