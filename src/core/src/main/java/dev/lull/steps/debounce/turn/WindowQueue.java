package dev.lull.steps.debounce.turn;

import dev.lull.api.step.HeldMessage;
import dev.lull.api.step.Slot;
import dev.lull.api.step.SlotAccess;
import dev.lull.api.step.SlotSpec;
import dev.lull.api.step.StepContext;
import dev.lull.steps.debounce.state.ClosedWindow;
import dev.lull.steps.debounce.state.Tables;
import dev.lull.steps.debounce.turn.Turn.QueueRange;
import java.util.List;

/** The closed windows that wait behind each busy key's turn, oldest first. */
public final class WindowQueue {
  private final SlotAccess<ClosedWindow, HeldMessage> windows;

  public WindowQueue(StepContext context) {
    this.windows =
        context.open(
            SlotSpec.ofMessages(Tables.CLOSED_WINDOWS, ClosedWindow.FORMAT)
                .visibleAs("closed window"));
  }

  public Slot<ClosedWindow, HeldMessage> get(String key, long number) {
    return windows.require(key, Long.toString(number));
  }

  void addLast(Slot<Turn, HeldMessage> turn, ClosedWindow closed, List<HeldMessage> messages) {
    QueueRange range = turn.head().queue();
    store(turn.key(), range.next(), closed, messages);
    setRange(
        turn, new QueueRange(range.first(), range.next() + 1, range.messages() + messages.size()));
  }

  void addFirst(Slot<Turn, HeldMessage> turn, ClosedWindow closed, List<HeldMessage> messages) {
    QueueRange range = turn.head().queue();
    store(turn.key(), range.first() - 1, closed, messages);
    setRange(
        turn, new QueueRange(range.first() - 1, range.next(), range.messages() + messages.size()));
  }

  /** Deletes the oldest window, and returns its messages. */
  List<HeldMessage> removeFirst(Slot<Turn, HeldMessage> turn) {
    QueueRange range = turn.head().queue();
    List<HeldMessage> messages = get(turn.key(), range.first()).drain();
    setRange(
        turn, new QueueRange(range.first() + 1, range.next(), range.messages() - messages.size()));
    return messages;
  }

  /**
   * Removes one message of a queued window. If that empties the window, the windows on its shorter
   * side move by one, so that the numbers have no gap and no batch is empty.
   */
  public void removeMessage(
      Slot<Turn, HeldMessage> turn, Slot<ClosedWindow, HeldMessage> window, int index) {
    QueueRange range = turn.head().queue().plusMessages(-1);
    if (window.size() > 1) {
      window.remove(index);
      setRange(turn, range);
      return;
    }
    window.delete();
    long gap = Long.parseLong(window.name());
    if (gap - range.first() < range.next() - gap) {
      for (; gap > range.first(); gap--) {
        move(turn.key(), gap - 1, gap);
      }
      setRange(turn, new QueueRange(range.first() + 1, range.next(), range.messages()));
    } else {
      for (; gap < range.next() - 1; gap++) {
        move(turn.key(), gap + 1, gap);
      }
      setRange(turn, new QueueRange(range.first(), range.next() - 1, range.messages()));
    }
  }

  private void move(String key, long from, long to) {
    Slot<ClosedWindow, HeldMessage> window = get(key, from);
    store(key, to, window.head(), window.drain());
  }

  private void store(String key, long number, ClosedWindow closed, List<HeldMessage> messages) {
    messages.forEach(windows.create(key, Long.toString(number), closed)::add);
  }

  private static void setRange(Slot<Turn, HeldMessage> turn, QueueRange range) {
    turn.setHead(turn.head().withQueue(range));
  }
}
