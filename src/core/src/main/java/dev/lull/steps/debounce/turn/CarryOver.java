package dev.lull.steps.debounce.turn;

import dev.lull.api.report.StatusUpdate;
import dev.lull.api.step.Header;
import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.state.BatchSize;
import dev.lull.steps.debounce.state.ClosedWindow;
import dev.lull.steps.debounce.state.OpenWindow;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** Moves the messages of a turn whose reply is stale to the front of the key's next batch. */
final class CarryOver {
  private final TurnConfig config;
  private final StepContext context;
  private final Batches batches;
  private final SlotAccess<OpenWindow, HeldMessage> windows;
  private final WindowQueue queue;

  CarryOver(
      TurnConfig config,
      StepContext context,
      Batches batches,
      SlotAccess<OpenWindow, HeldMessage> windows,
      WindowQueue queue) {
    this.config = config;
    this.context = context;
    this.batches = batches;
    this.windows = windows;
    this.queue = queue;
  }

  /**
   * Whether newer messages make the reply stale: {@code maxCarry} allows it, and all fit in one
   * batch.
   */
  boolean isSuperseded(Slot<Turn, HeldMessage> turn) {
    return config.supersedes()
        && turn.size() > 0
        && turn.head().size().staleReplies() < config.maxCarry
        && fitsWithNext(turn);
  }

  /**
   * Carries what is left of the turn's batch. The caller then ends the turn, which sets the timer.
   */
  void carry(Slot<Turn, HeldMessage> turn) {
    if (turn.size() == 0) {
      return;
    }
    String key = turn.key();
    List<HeldMessage> messages = turn.items();
    detachRequests(turn.head(), messages);
    BatchSize carried = carriedSize(turn);
    Slot<OpenWindow, HeldMessage> window = windows.find(key);
    boolean isQueueEmpty = turn.head().queue().isEmpty();
    if (isQueueEmpty && window == null && batches.fits(key, messages.size(), carried)) {
      OpenWindow head = new OpenWindow(turn.head().silenceDeadline(), OpenWindow.NEVER, carried);
      messages.forEach(windows.create(key, head)::add);
    } else if (!fitsWithNext(turn)) {
      queueAlone(turn, messages, carried.staleReplies());
    } else if (isQueueEmpty && window != null) {
      OpenWindow head = window.head().with(0, carried.followedBy(window.head().size()));
      messages.addAll(window.drain());
      messages.forEach(windows.create(key, head)::add);
    } else {
      ClosedWindow next = queue.get(key, turn.head().queue().first()).head();
      messages.addAll(queue.removeFirst(turn));
      queue.addFirst(turn, next.withSize(carried.followedBy(next.size())), messages);
    }
  }

  /** False also if no newer message waits. */
  private boolean fitsWithNext(Slot<Turn, HeldMessage> turn) {
    if (!turn.head().queue().isEmpty()) {
      Slot<ClosedWindow, HeldMessage> next = queue.get(turn.key(), turn.head().queue().first());
      return fitsWith(turn, next.size(), next.head().size());
    }
    Slot<OpenWindow, HeldMessage> next = windows.find(turn.key());
    return next != null && fitsWith(turn, next.size(), next.head().size());
  }

  private boolean fitsWith(Slot<Turn, HeldMessage> turn, int count, BatchSize next) {
    return batches.fits(turn.key(), turn.size() + count, carriedSize(turn).followedBy(next));
  }

  private static BatchSize carriedSize(Slot<Turn, HeldMessage> turn) {
    BatchSize size = turn.head().size();
    return new BatchSize(size.bytes(), turn.size(), size.staleReplies() + 1);
  }

  /**
   * Queues the messages ahead of all newer ones. They can need more than one batch, because each
   * carried entry is a few bytes longer than it was.
   */
  private void queueAlone(
      Slot<Turn, HeldMessage> turn, List<HeldMessage> messages, int staleReplies) {
    record Part(BatchSize size, List<HeldMessage> messages) {}
    Deque<Part> lastFirst = new ArrayDeque<>();
    for (int start = 0, end = 0; start < messages.size(); start = end) {
      BatchSize size = new BatchSize(0, 0, staleReplies);
      for (; end < messages.size(); end++) {
        BatchSize larger = size.plus(batches.sizeOf(messages.get(end).message()), 1);
        if (end > start && !batches.fits(turn.key(), larger.carried(), larger)) {
          break;
        }
        size = larger;
      }
      lastFirst.push(new Part(size, messages.subList(start, end)));
    }
    lastFirst.forEach(
        part -> queue.addFirst(turn, new ClosedWindow("maxBytes", part.size), part.messages));
  }

  /**
   * Points the messages' requests at an id that never gets a status. They then read as pending
   * until the next batch takes them, whatever is still reported about the stale one.
   */
  private void detachRequests(Turn turn, List<HeldMessage> messages) {
    for (HeldMessage held : messages) {
      String request = Header.requestId(held.message().headers());
      if (request != null) {
        context.updateStatus(request, new StatusUpdate.Merged(turn.batchId() + "-carried"));
      }
    }
  }
}
